package dev.tactus.coordinator.step;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.History;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Scan;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Which spaces the steps of a request name, and whether any of them writes. */
public final class AccessSummary implements AccessVisitor {
    private final Set<String> spaces = new LinkedHashSet<>(0);
    private boolean claimsKeys;

    private AccessSummary() {}

    public static AccessSummary of(RunRequest request) {
        AccessSummary summary = new AccessSummary();
        try {
            StepDefinition.declareAll(request.getStepsList(), summary);
        } catch (Refusal impossible) {
            throw new IllegalStateException("a summary refuses nothing", impossible);
        }
        return summary;
    }

    /** The spaces, other than its own, that a request which begins a root reads. */
    public static List<String> otherSpaces(RunRequest request) {
        String own = Catalog.spaceName(request.getSpace());
        return of(request).spaces.stream().filter(space -> !space.equals(own)).toList();
    }

    /** The spaces that any step names, in the order of the steps. */
    public Set<String> namedSpaces() {
        return spaces;
    }

    /** Whether any step writes, or reads for update. */
    public boolean claimsKeys() {
        return claimsKeys;
    }

    @Override
    public void readsKey(String space, String key, boolean forUpdate) {
        names(space);
        claimsKeys |= forUpdate;
    }

    @Override
    public void readsRange(Scan scan) {
        names(scan.getSpace());
    }

    @Override
    public void readsHistory(History history) {}

    @Override
    public void writes(String keyOrQueue) {
        claimsKeys = true;
    }

    private void names(String space) {
        if (!space.isEmpty()) {
            spaces.add(space);
        }
    }
}
