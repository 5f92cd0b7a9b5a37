package dev.tactus.coordinator.control;

import dev.tactus.clock.RateLimit;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides which nodes a leader listens to. One that is misconfigured or too old is ignored, with a warning. */
public final class JoinRules {
    private static final Logger LOG = LoggerFactory.getLogger(JoinRules.class);

    /** Text that is safe in the log and on a terminal. A node checks its own id and address more strictly. */
    private static final Pattern PRINTABLE = Pattern.compile("[!-~]{1,300}");

    private final Host host;
    private final Catalog catalog;
    private final List<Peer> coordinators;
    private final RateLimit warnings;

    public JoinRules(Host host, Catalog catalog, List<Peer> coordinators) {
        this.host = host;
        this.catalog = catalog;
        this.coordinators = coordinators;
        this.warnings = new RateLimit(Duration.ofSeconds(10), host.nanos());
    }

    public boolean accepts(Envelope envelope) {
        int level = FeatureLevel.of(envelope.getFeatureLevel());
        if (level < catalog.featureLevel()) {
            warn(
                    envelope.getFrom(),
                    "it knows only feature level " + level + ", and the cluster has been finalized at level "
                            + catalog.featureLevel() + "; run a newer release on it");
            return false;
        }
        return !envelope.hasKnock() || accepts(envelope.getFrom(), envelope.getKnock());
    }

    /** Whether a node may be the member that it says it is. */
    public boolean accepts(String sender, Member member) {
        String objection = objection(sender, member);
        if (objection != null) {
            warn(sender, objection);
        }
        return objection == null;
    }

    private @Nullable String objection(String sender, Member member) {
        if (!member.getId().equals(sender)
                || !PRINTABLE.matcher(member.getId()).matches()
                || !PRINTABLE.matcher(member.getAddress()).matches()
                || member.getRelease().length() > 64) {
            return "its id, its address or the name of its release is malformed";
        }
        if (member.getCoordinator()
                != coordinators.stream().anyMatch(peer -> peer.id().equals(sender))) {
            return member.getCoordinator()
                    ? "it runs as a coordinator, and is not one of this cluster's; check its --peers"
                    : "it has the id of one of this cluster's coordinators, and does not run as one; check its --id";
        }
        return null;
    }

    private void warn(String node, String why) {
        if (warnings.tryAcquire(host.nanos())) {
            LOG.warn("Ignoring node {}: {}", Failures.quote(node), why);
        }
    }
}
