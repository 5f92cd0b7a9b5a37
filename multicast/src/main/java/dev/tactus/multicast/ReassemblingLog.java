package dev.tactus.multicast;

import dev.tactus.internal.v1.Batch;
import dev.tactus.v1.Entry;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.function.Consumer;

/** A view of a log in which a decision that was staged in chunks appears whole, in its last batch. */
public record ReassemblingLog(OrderedLog log) implements OrderedLog {

    @Override
    public void start(Listener listener) {
        ChunkAssembler assembler = new ChunkAssembler();
        log.start(new Listener() {
            @Override
            public void restore(long position, InputStream snapshot) throws IOException {
                listener.restore(position, snapshot);
            }

            @Override
            public void committed(long position, Batch batch) {
                listener.committed(position, assembler.assemble(batch));
            }

            @Override
            public void elected(long term) {
                listener.elected(term);
            }

            @Override
            public void deposed() {
                listener.deposed();
            }
        });
    }

    @Override
    public void append(Batch batch) {
        log.append(batch);
    }

    @Override
    public void expediteNext() {
        log.expediteNext();
    }

    /** A batch that completes a staged decision gets a page of its own, since its chunks must be read again. */
    @Override
    public void read(long after, int maxBytes, Consumer<Page> reader) {
        log.read(after, maxBytes, page -> {
            if (!(page instanceof Page.Entries found)) {
                reader.accept(page);
                return;
            }
            List<Entry> plain = found.entries().stream()
                    .takeWhile(
                            entry -> ChunkAssembler.stagedAfter(entry.batch()).isEmpty())
                    .toList();
            if (plain.isEmpty()) {
                Entry staged = found.entries().get(0);
                long start = ChunkAssembler.stagedAfter(staged.batch()).orElseThrow();
                gather(start, staged.position(), maxBytes, new ChunkAssembler(), reader);
            } else {
                reader.accept(new Page.Entries(plain));
            }
        });
    }

    @Override
    public void compact(long position, Snapshot snapshot) {
        log.compact(position, snapshot);
    }

    private void gather(long after, long through, int maxBytes, ChunkAssembler assembler, Consumer<Page> reader) {
        log.read(after, maxBytes, page -> {
            if (!(page instanceof Page.Entries found)) {
                reader.accept(page);
                return;
            }
            long reached = after;
            for (Entry entry : found.entries()) {
                reached = entry.position();
                Batch batch = assembler.assemble(entry.batch());
                if (reached == through) {
                    reader.accept(new Page.Entries(List.of(new Entry(through, batch))));
                    return;
                }
            }
            gather(reached, through, maxBytes, assembler, reader);
        });
    }
}
