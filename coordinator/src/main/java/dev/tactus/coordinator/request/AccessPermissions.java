package dev.tactus.coordinator.request;

import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.step.AccessVisitor;
import dev.tactus.coordinator.transaction.RootTransaction;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.History;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Space;

/**
 * Checks that a request's steps touch only what their root may: the prefixes of its task, and the spaces that its own
 * space reads. A step that goes beyond those aborts the root, even if it is in an optional child.
 */
record AccessPermissions(RootTransaction transaction) implements AccessVisitor {
    @Override
    public void readsKey(String space, String key, boolean forUpdate) throws Refusal {
        if (transaction.options().isOther(space)) {
            checkMayReadOther(space);
            if (forUpdate) {
                throw Refusal.undeclared("a transaction writes only to its own space, so it cannot read "
                        + Failures.quote(space) + " for update");
            }
        } else if (forUpdate) {
            transaction.checkMayWrite(key);
        } else {
            transaction.checkMayRead(key);
        }
    }

    @Override
    public void readsRange(Scan scan) throws Refusal {
        if (transaction.options().isOther(scan.getSpace())) {
            checkMayReadOther(scan.getSpace());
        } else {
            transaction.checkMayScan(scan);
        }
    }

    @Override
    public void readsHistory(History history) throws Refusal {
        throw Refusal.malformed("history needs a snapshot of one space; set read_only with max_staleness or at");
    }

    @Override
    public void writes(String keyOrQueue) throws Refusal {
        transaction.checkMayWrite(keyOrQueue);
    }

    private void checkMayReadOther(String name) throws Refusal {
        TransactionOptions options = transaction.options();
        Space own = options.space().getSettings();
        SpaceRecord other = transaction.services.catalog().requireSpace(name);
        boolean transferRead = other.getSettings().getTiming() != own.getTiming();
        boolean listed = own.getReadsList().contains(name);
        boolean atWall = !options.wall().isEmpty();
        if (transferRead ? !listed : !((listed || atWall) && transaction.timestamp.hasTimeIn(other.getId()))) {
            boolean wallWouldHelp = options.readOnly() && !transferRead && !atWall;
            throw Refusal.undeclared("space " + Failures.quote(own.getName()) + " does not read " + Failures.quote(name)
                    + "; add that to its reads"
                    + (wallWouldHelp ? " or, if they are in one hierarchy, begin with across_spaces" : ""));
        }
    }
}
