package dev.tactus;

import static java.nio.charset.StandardCharsets.UTF_8;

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
 * The latest shared transactions that a client knows will never commit, by digests that give away no secret. It may
 * forget, because the leader refuses orphans in any case. For any thread; it takes no other lock while it holds its own.
 */
final class KnownAborts {
    static final int KEPT = 4_096;

    /** How many ride on one message. */
    static final int CARRIED = 64;

    private static final String WHY = "it, or an ancestor, is known to have aborted";

    private final Set<Long> known = new HashSet<>();
    private final Deque<Long> newestFirst = new ArrayDeque<>();
    private final Map<Long, Set<Attempt>> watchers = new HashMap<>();

    static long digest(String secret) {
        try {
            return ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(secret.getBytes(UTF_8)))
                    .getLong();
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("every JDK has SHA-256", e);
        }
    }

    synchronized void add(long digest) {
        if (!known.add(digest)) {
            return;
        }
        newestFirst.addFirst(digest);
        if (newestFirst.size() > KEPT) {
            known.remove(newestFirst.removeLast());
        }
        for (Attempt orphan : watchers.getOrDefault(digest, Set.of())) {
            orphan.dispatcher.onLoop(() -> orphan.orphan(WHY));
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
        Futures.whenDone(joined.root.strand.ended, (unused, either) -> unwatch(joined, lineage));
        if (orphan) {
            joined.orphan(WHY);
        }
    }

    /** The latest digests, newest first, at eight bytes each. */
    synchronized byte[] news() {
        ByteBuffer news = ByteBuffer.allocate(Long.BYTES * Math.min(CARRIED, newestFirst.size()));
        for (Iterator<Long> digests = newestFirst.iterator(); news.hasRemaining(); ) {
            news.putLong(digests.next());
        }
        return news.array();
    }

    /** Takes in another client's {@link #news}, and ignores whatever is beyond their bound. */
    void learn(byte[] news) {
        ByteBuffer digests = ByteBuffer.wrap(news);
        for (int index = Math.min(CARRIED, news.length / Long.BYTES) - 1; index >= 0; index--) {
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
