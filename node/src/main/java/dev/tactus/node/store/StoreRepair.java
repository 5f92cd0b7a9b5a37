package dev.tactus.node.store;

import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.SegmentStatus;
import java.util.List;

/**
 * What to do about a faulty store. The choice uses the leader's status, since such a store cannot be trusted to list
 * its own segments.
 *
 * @param segment the segment that causes WAIT or REFUSE; otherwise empty
 */
record StoreRepair(Action action, String segment) {
    enum Action {
        /** Open it as it is: whatever it may have lost is in the log or on other replicas. */
        OPEN,

        /** Set it aside, and fill a new one from other replicas. */
        REBUILD_FROM_REPLICAS,

        /** Set it aside, and fill a new one from the log, which has never been purged. */
        REBUILD_FROM_LOG,

        /** Leave it as it is until another replica of a segment is ready. */
        WAIT,

        /** Leave it as it is and stop, since a segment has no other replica. */
        REFUSE
    }

    static StoreRepair choose(String self, StoreFault fault, GetStatusResponse status) {
        List<SegmentStatus> unready = status.getSegmentsList().stream()
                .filter(segment -> segment.getReplicasList().contains(self))
                .filter(segment -> segment.getReadyReplicasList().stream().allMatch(self::equals))
                .toList();
        boolean logReaches = status.getPurgedPosition() <= fault.position();
        if (fault.kind() == StoreFault.Kind.UNVERIFIED && (logReaches || unready.isEmpty())) {
            return new StoreRepair(Action.OPEN, "");
        }
        if (unready.isEmpty()) {
            return new StoreRepair(Action.REBUILD_FROM_REPLICAS, "");
        }
        // A diverged store is never rebuilt from the log alone, since it may be the log that has lost commits.
        if (fault.kind() == StoreFault.Kind.DAMAGED && logReaches) {
            return new StoreRepair(Action.REBUILD_FROM_LOG, "");
        }
        return unready.stream()
                .filter(segment -> segment.getReplicasCount() == 1)
                .findFirst()
                .map(sole -> new StoreRepair(Action.REFUSE, name(sole)))
                .orElseGet(() -> new StoreRepair(Action.WAIT, name(unready.get(0))));
    }

    private static String name(SegmentStatus segment) {
        return "segment " + segment.getIndex() + " of space " + segment.getSpace();
    }
}
