package dev.tactus.concurrency.owner;

import dev.tactus.concurrency.lock.Seniority;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** One request of a transaction at an owner, from its arrival until all that it acquired is released. */
public final class OwnerCall {
    private final Seniority seniority;
    private final long time;
    private final boolean patient;
    private final boolean noWait;
    private final Consumer<OwnerReply.Builder> reply;
    private final List<LongConsumer> releases = new ArrayList<>(2);
    private @Nullable Runnable downgrade;
    private boolean active = true;
    private boolean waited;

    public OwnerCall(OwnerRequest request, Consumer<OwnerReply.Builder> reply) {
        this.seniority = new Seniority(request.getTransaction(), request.getPriority(), request.getBorn());
        this.time = request.getTime();
        this.patient = request.getPatient();
        this.noWait = request.getPick().getNoWait();
        this.reply = reply;
    }

    /** Stops the work on it. Call this on all of a transaction's calls before releasing any of them. */
    public void cancel() {
        active = false;
    }

    /** Frees what it holds, given the point at which its transaction committed, or zero. */
    public void release(long point) {
        active = false;
        while (!releases.isEmpty()) {
            releases.remove(releases.size() - 1).accept(point);
        }
    }

    public boolean holds() {
        return !releases.isEmpty();
    }

    /** Gives up the right to write, and keeps whatever protects the read. */
    public void downgrade() {
        if (downgrade != null) {
            downgrade.run();
        } else {
            release(0);
        }
    }

    public Seniority seniority() {
        return seniority;
    }

    boolean patient() {
        return patient;
    }

    /** Whether it is a dequeue that must be answered at once. Only a leader at feature level 1 lets those wait. */
    public boolean noWait() {
        return noWait;
    }

    /** The time as of which the transaction reads. */
    public long time() {
        return time;
    }

    /** Work that resumes after a wait should stop if this is false. */
    public boolean isActive() {
        return active;
    }

    public void markWaited() {
        waited = true;
    }

    /**
     * Acquires a resource until the call is released, unless it has been already. An owner acquires everything this
     * way.
     *
     * @param release is given the transaction's point, or zero. It may run before the acquisition returns.
     */
    public void hold(Runnable acquisition, LongConsumer release) {
        if (active) {
            releases.add(release);
            acquisition.run();
        }
    }

    public void onDowngrade(Runnable downgrade) {
        this.downgrade = downgrade;
    }

    public void answer(OwnerReply.Builder answer) {
        if (active) {
            reply.accept(answer.setWaited(waited));
        }
    }

    public void grant(boolean granted) {
        answer(OwnerReply.newBuilder().setGranted(granted));
    }

    public void conflict(ByteKey key) {
        answer(OwnerReply.newBuilder().setConflict(key.bytes()));
    }
}
