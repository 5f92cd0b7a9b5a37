package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.participant.lock.Contender;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** One request of a transaction, from its arrival until what it holds is released. */
public final class Ticket {
    private final Contender contender;
    private final long time;
    private final boolean patient;
    private final boolean noWait;
    private final Consumer<OwnerReply.Builder> reply;
    private final List<LongConsumer> releases = new ArrayList<>(2);
    private @Nullable Runnable keepRead;
    private boolean live = true;
    private boolean waited;

    public Ticket(OwnerRequest request, Consumer<OwnerReply.Builder> reply) {
        this.contender = new Contender(request.getTransaction(), request.getPriority(), request.getBorn());
        this.time = request.getTime();
        this.patient = request.getPatient();
        this.noWait = request.getPick().getNoWait();
        this.reply = reply;
    }

    /** Stops whatever is under way for it. Call it on all of a transaction's tickets before releasing any. */
    public void cancel() {
        live = false;
    }

    /** Frees what it holds, given the point at which its transaction committed, or zero. */
    public void release(long point) {
        live = false;
        while (!releases.isEmpty()) {
            releases.remove(releases.size() - 1).accept(point);
        }
    }

    public boolean holds() {
        return !releases.isEmpty();
    }

    /** Gives up the right to write, and keeps whatever protects the read. */
    public void keepRead() {
        if (keepRead != null) {
            keepRead.run();
        } else {
            release(0);
        }
    }

    Contender contender() {
        return contender;
    }

    boolean patient() {
        return patient;
    }

    /** Whether it is a pick that must be answered at once. Only a leader at the first feature level sends any other. */
    boolean noWait() {
        return noWait;
    }

    /** The time as of which the transaction reads. */
    long time() {
        return time;
    }

    /** Work that resumes after a wait should stop if this is false. */
    boolean live() {
        return live;
    }

    /** Notes that another transaction is holding it up. */
    void waits() {
        waited = true;
    }

    /**
     * Acquires something until the ticket is released, unless that has happened. All that an owner holds is taken this way.
     *
     * @param release is given the transaction's point, or zero. It may run before the acquisition returns.
     */
    void hold(Runnable acquisition, LongConsumer release) {
        if (live) {
            releases.add(release);
            acquisition.run();
        }
    }

    void toKeepRead(Runnable downgrade) {
        keepRead = downgrade;
    }

    void answer(OwnerReply.Builder answer) {
        if (live) {
            reply.accept(answer.setWaited(waited));
        }
    }

    void grant(boolean granted) {
        answer(OwnerReply.newBuilder().setGranted(granted));
    }

    void conflict(Key key) {
        answer(OwnerReply.newBuilder().setConflict(key.bytes()));
    }
}
