package dev.tactus.coordinator;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.WallClockProbe;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Asks the other coordinators for the time of day before a new leader sets its clock.
 *
 * <p>Cluster time never goes back, so a leader whose wall clock is ahead would move it ahead for good. The result is
 * therefore a time that the wall clocks of a majority have reached.
 */
final class WallClockQuorum {
    /** Clocks that differ by no more than this agree. An answer with a longer round trip is ignored. */
    private static final long TOLERANCE_NANOS = Duration.ofSeconds(1).toNanos();

    private static final long RESEND_NANOS = Duration.ofMillis(100).toNanos();

    private final Host host;
    private final List<Peer> others;
    private final long giveUpAt;
    private final Consumer<OptionalLong> done;

    /** For each peer, its wall clock minus this node's monotonic clock, when its answer came. */
    private final Map<String, Long> offsets = new HashMap<>();

    private Loop.@Nullable Timer timer;

    /** @param done gets the time of day, or nothing if no majority has answered by the timeout */
    WallClockQuorum(Host host, List<Peer> coordinators, long timeoutNanos, Consumer<OptionalLong> done) {
        this.host = host;
        this.others = coordinators.stream()
                .filter(peer -> !peer.id().equals(host.self().id()))
                .toList();
        this.giveUpAt = host.nanos() + timeoutNanos;
        this.done = done;
    }

    /** With no other coordinator, the result is given within this call. */
    void start() {
        if (others.isEmpty() || host.nanos() - giveUpAt >= 0) {
            finish();
            return;
        }
        for (Peer peer : others) {
            if (!offsets.containsKey(peer.id())) {
                WallClockProbe.Builder probe = WallClockProbe.newBuilder().setSentAt(host.nanos());
                host.send(peer, Role.ROLE_GATEWAY, Envelope.newBuilder().setWallClock(probe));
            }
        }
        timer = host.loop().schedule(RESEND_NANOS, this::start);
    }

    void receive(String from, WallClockProbe answer) {
        long roundTrip = host.nanos() - answer.getSentAt();
        if (roundTrip < 0
                || roundTrip > TOLERANCE_NANOS
                || others.stream().noneMatch(peer -> peer.id().equals(from))) {
            return;
        }
        offsets.put(from, answer.getWallTime() - host.nanos());
        List<Long> times = latestFirst();
        boolean majorityAgrees =
                times.size() >= majority() && times.get(0) - TOLERANCE_NANOS <= times.get(majority() - 1);
        if (majorityAgrees || offsets.size() == others.size()) {
            finish();
        }
    }

    void cancel() {
        if (timer != null) {
            timer.cancel();
        }
    }

    private void finish() {
        cancel();
        List<Long> times = latestFirst();
        if (times.size() < majority()) {
            done.accept(OptionalLong.empty());
            return;
        }
        // A peer's answer is stale when it arrives, so prefer this node's own clock if it agrees.
        long reached = times.get(majority() - 1);
        long own = host.clock().wallNanos();
        done.accept(OptionalLong.of(own - TOLERANCE_NANOS <= reached ? Math.max(own, reached) : reached));
    }

    private int majority() {
        return (others.size() + 1) / 2 + 1;
    }

    private List<Long> latestFirst() {
        List<Long> times = new ArrayList<>(List.of(host.clock().wallNanos()));
        offsets.values().forEach(offset -> times.add(offset + host.nanos()));
        times.sort(Comparator.reverseOrder());
        return times;
    }
}
