package dev.tactus;

import dev.tactus.internal.step.Query;
import dev.tactus.internal.transaction.ClientLane;
import dev.tactus.internal.transaction.PagedSnapshot;
import java.time.Instant;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * A scan of any length at one snapshot, of which it holds one page at a time. The first page fixes the snapshot. The
 * cluster keeps the snapshot's versions until the last page has been read, the cursor is closed or its timeout passes.
 *
 * <p>It goes through its entries once, for one thread at a time. Any thread may close it.
 */
public final class Cursor implements Iterable<Entry>, AutoCloseable {
    private final PagedSnapshot snapshot;
    private final boolean closesAtEnd;
    private final AtomicBoolean iterated = new AtomicBoolean();
    private volatile @Nullable Scan next;

    Cursor(ClientLane lane, String space, Options options, Scan scan, boolean closesAtEnd) {
        this.next = Objects.requireNonNull(scan, "scan");
        this.closesAtEnd = closesAtEnd;
        this.snapshot = new PagedSnapshot(lane, space, options.snapshot());
    }

    /** Whether there may be more entries. The page that follows can still be empty. */
    public boolean hasNextPage() {
        return next != null;
    }

    /** Reads a page. If no node answers for 10 s, or it fails in any other way, so does every later call. */
    public List<Entry> nextPage() {
        return take(snapshot.read(nextQuery()));
    }

    /** The async form of {@link #nextPage}. */
    public CompletableFuture<List<Entry>> nextPageAsync() {
        return snapshot.readAsync(nextQuery().map(this::take));
    }

    /**
     * The time as of which it reads.
     *
     * @throws IllegalStateException until a page has been read
     */
    public Instant snapshotTime() {
        Instant time = snapshot.time();
        if (time == null) {
            throw new IllegalStateException("a cursor has no time until its first page has been read");
        }
        return time;
    }

    /** The entries of the pages that have not been read. It can be called once. */
    @Override
    public Iterator<Entry> iterator() {
        if (iterated.getAndSet(true)) {
            throw new IllegalStateException("a cursor goes through its entries only once");
        }
        return new Iterator<>() {
            private Iterator<Entry> page = Collections.emptyIterator();

            @Override
            public boolean hasNext() {
                while (!page.hasNext() && hasNextPage()) {
                    page = nextPage().iterator();
                }
                return page.hasNext();
            }

            @Override
            public Entry next() {
                if (!hasNext()) {
                    throw new NoSuchElementException("the scan has ended");
                }
                return page.next();
            }
        };
    }

    /** As {@link #iterator}. Closing the stream closes the cursor. */
    public Stream<Entry> stream() {
        int traits = Spliterator.ORDERED | Spliterator.DISTINCT | Spliterator.NONNULL;
        return StreamSupport.stream(Spliterators.spliteratorUnknownSize(iterator(), traits), false)
                .onClose(this::close);
    }

    /** Releases the snapshot, without waiting for the cluster. */
    @Override
    public void close() {
        snapshot.close();
    }

    private Query<Page> nextQuery() {
        Scan scan = next;
        if (scan == null) {
            throw new NoSuchElementException("the scan has ended");
        }
        return Query.page("", scan);
    }

    private List<Entry> take(Page page) {
        next = page.next().orElse(null);
        snapshot.onPageRead();
        if (next == null && closesAtEnd) {
            close();
        }
        return page.entries();
    }
}
