package dev.tactus.multicast;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Decision;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;

/** A listener that keeps what it hears, and throws on the loop if the order breaks the contract. */
public class RecordingListener implements OrderedLog.Listener {
    private final List<OrderedLog.Entry> entries = new ArrayList<>();
    private long position;
    private long restored;
    private long leads;
    private long lastElected;
    private long proposed;

    @Override
    public synchronized void restore(long at, InputStream snapshot) throws IOException {
        assertThat(leads).as("the term led during a restore").isZero();
        assertThat(at).isGreaterThan(position);
        entries.clear();
        DataInputStream in = new DataInputStream(snapshot);
        for (int count = in.readInt(); count > 0; count--) {
            entries.add(new OrderedLog.Entry(in.readLong(), Batch.parseDelimitedFrom(in)));
        }
        assertThat(in.read()).as("the byte after the snapshot").isEqualTo(-1);
        position = at;
        restored = at;
    }

    @Override
    public synchronized void committed(long at, Batch batch) {
        assertThat(at).isGreaterThan(position);
        Batch last = entries.isEmpty()
                ? Batch.getDefaultInstance()
                : entries.get(entries.size() - 1).batch();
        assertThat(batch.getTerm()).isGreaterThanOrEqualTo(Math.max(last.getTerm(), lastElected));
        assertThat(batch.getSequence()).isEqualTo(batch.getTerm() == last.getTerm() ? last.getSequence() + 1 : 1);
        assertThat(leads).as("the term led").isIn(0L, batch.getTerm());
        entries.add(new OrderedLog.Entry(at, batch));
        position = at;
    }

    @Override
    public synchronized void elected(long term) {
        assertThat(leads).as("the term led before an election").isZero();
        assertThat(term).isGreaterThan(lastElected);
        assertThat(entries).allMatch(entry -> entry.batch().getTerm() < term);
        leads = term;
        lastElected = term;
        proposed = 0;
    }

    @Override
    public synchronized void deposed() {
        assertThat(leads).as("the term that ends").isPositive();
        leads = 0;
    }

    /** The term that the node leads, or zero. */
    public synchronized long leads() {
        return leads;
    }

    /** The last term that the node led, or zero. */
    public synchronized long lastElected() {
        return lastElected;
    }

    /** The position of the last snapshot restored, or zero. */
    public synchronized long restored() {
        return restored;
    }

    public synchronized long position() {
        return position;
    }

    /** Every batch since the log began, whether from a snapshot or not. */
    public synchronized List<OrderedLog.Entry> entries() {
        return List.copyOf(entries);
    }

    /** The next batch to propose, with about this many bytes. */
    public synchronized Batch next(int bytes) {
        return batch(lastElected, ++proposed, bytes);
    }

    public static Batch batch(long term, long sequence, int bytes) {
        return Batch.newBuilder()
                .setFormat(1)
                .setTerm(term)
                .setSequence(sequence)
                .addDecisions(Decision.newBuilder().setCluster("x".repeat(bytes)))
                .build();
    }

    /** The state as of a reported batch. */
    public OrderedLog.Snapshot snapshot(long at) {
        List<OrderedLog.Entry> kept =
                entries().stream().filter(entry -> entry.position() <= at).toList();
        return stream -> {
            try (DataOutputStream out = new DataOutputStream(stream)) {
                out.writeInt(kept.size());
                for (OrderedLog.Entry entry : kept) {
                    out.writeLong(entry.position());
                    entry.batch().writeDelimitedTo(out);
                }
            }
        };
    }
}
