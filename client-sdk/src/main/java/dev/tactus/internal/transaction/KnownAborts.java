package dev.tactus.internal.transaction;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.internal.boundary.Futures;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The latest shared transactions that a client knows will never commit, by the digests of their secrets. It lets a
 * joined child fail early. It may forget, because the leader refuses orphans in any case. For any thread; it takes no
 * other lock while it holds its own.
 */
public final class KnownAborts {
    public static final int MAX_KEPT = 4_096;

    /** How many digests one gRPC call carries. */
    public static final int MAX_SENT = 64;

    private static final String WHY = "it, or an ancestor, is known to have aborted";

    private final Set<Long> known = new HashSet<>();
    private final Deque<Long> newestFirst = new ArrayDeque<>();
    private final Map<Long, Set<Attempt>> watchers = new HashMap<>();

    public static long digest(String secret) {
        try {
            return ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(secret.getBytes(UTF_8)))
                    .getLong();
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("every JDK has SHA-256", e);
        }
    }

    public synchronized void add(long digest) {
        if (!known.add(digest)) {
            return;
        }
        newestFirst.addFirst(digest);
        if (newestFirst.size() > MAX_KEPT) {
            known.remove(newestFirst.removeLast());
        }
        for (Attempt orphan : watchers.getOrDefault(digest, Set.of())) {
            orphan.orphanLater(WHY);
        }
    }

    /** Fails a joined child, now or later, if any of these ancestors is known to have aborted. */
    void watch(Attempt joined, List<Long> lineage) {
        boolean orphan;
        synchronized (this) {
            orphan = lineage.stream().anyMatch(known::contains);
            lineage.forEach(digest -> watchers.computeIfAbsent(digest, first -> new LinkedHashSet<>())
                    .add(joined));
        }
        Futures.whenDone(joined.root.pipeline.ended, (unused, either) -> unwatch(joined, lineage));
        if (orphan) {
            joined.orphan(WHY);
        }
    }

    /** The latest digests, newest first, at eight bytes each. */
    public synchronized byte[] latest() {
        ByteBuffer latest = ByteBuffer.allocate(Long.BYTES * Math.min(MAX_SENT, newestFirst.size()));
        for (Iterator<Long> digests = newestFirst.iterator(); latest.hasRemaining(); ) {
            latest.putLong(digests.next());
        }
        return latest.array();
    }

    /** Adds another client's {@link #latest} digests, up to {@link #MAX_SENT} of them. */
    public void addAll(byte[] latest) {
        ByteBuffer digests = ByteBuffer.wrap(latest);
        for (int index = Math.min(MAX_SENT, latest.length / Long.BYTES) - 1; index >= 0; index--) {
            add(digests.getLong(index * Long.BYTES));
        }
    }

    private synchronized void unwatch(Attempt joined, List<Long> lineage) {
        for (long digest : lineage) {
            watchers.computeIfPresent(digest, (same, attempts) -> {
                attempts.remove(joined);
                return attempts.isEmpty() ? null : attempts;
            });
        }
    }
}
