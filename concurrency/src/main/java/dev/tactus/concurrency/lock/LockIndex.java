package dev.tactus.concurrency.lock;

import dev.tactus.concurrency.lock.LockRequest.Mode;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.KeyRangeSet;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Finds the lock requests, granted or waiting, that conflict with a given one. */
final class LockIndex {
    /** One transaction's requests for ranges. The union of all that they ever covered rules most keys out quickly. */
    private record Scans(Set<LockRequest> requests, KeyRangeSet covered) {}

    private final Map<ByteKey, List<LockRequest>> reading = new HashMap<>();
    private final NavigableMap<ByteKey, List<LockRequest>> writing = new TreeMap<>();

    /** By transaction, so that a search skips its own transaction's ranges at once. */
    private final Map<Long, Scans> withRanges = new LinkedHashMap<>();

    void add(LockRequest lock) {
        lock.keys.forEach((key, mode) ->
                index(mode).computeIfAbsent(key, none -> new ArrayList<>(2)).add(lock));
        if (!lock.ranges.isEmpty()) {
            Scans scans = withRanges.computeIfAbsent(
                    lock.seniority.transaction(), none -> new Scans(new LinkedHashSet<>(2), new KeyRangeSet()));
            scans.requests().add(lock);
            lock.ranges.list().forEach(scans.covered()::add);
        }
    }

    void remove(LockRequest lock) {
        lock.keys.forEach((key, mode) -> index(mode).computeIfPresent(key, (same, requests) -> {
            requests.remove(lock);
            return requests.isEmpty() ? null : requests;
        }));
        if (!lock.ranges.isEmpty()) {
            withRanges.computeIfPresent(lock.seniority.transaction(), (same, scans) -> {
                scans.requests().remove(lock);
                return scans.requests().isEmpty() ? null : scans;
            });
        }
    }

    int size() {
        return reading.size() + writing.size() + withRanges.size();
    }

    /** The requests that want to write a key. */
    List<LockRequest> writers(ByteKey key) {
        return writing.getOrDefault(key, List.of());
    }

    /** Whether a conflicting request of another transaction passes the test, which may be given a request twice. */
    boolean anyConflict(LockRequest lock, Predicate<LockRequest> test) {
        Predicate<LockRequest> conflicting =
                other -> other.seniority.transaction() != lock.seniority.transaction() && test.test(other);
        for (Map.Entry<ByteKey, Mode> wanted : lock.keys.entrySet()) {
            if (anyConflict(lock.seniority.transaction(), wanted.getKey(), wanted.getValue(), conflicting)) {
                return true;
            }
        }
        for (KeyRange range : lock.ranges.list()) {
            for (List<LockRequest> writers : range.slice(writing).values()) {
                if (writers.stream().anyMatch(conflicting)) {
                    return true;
                }
            }
        }
        return false;
    }

    private boolean anyConflict(long transaction, ByteKey key, Mode mode, Predicate<LockRequest> conflicting) {
        for (LockRequest writer : writers(key)) {
            if (mode.conflicts(writer.keys.getOrDefault(key, Mode.EXCLUSIVE)) && conflicting.test(writer)) {
                return true;
            }
        }
        if (mode == Mode.SHARED) {
            return false;
        }
        for (LockRequest reader : reading.getOrDefault(key, List.of())) {
            if (conflicting.test(reader)) {
                return true;
            }
        }
        for (Map.Entry<Long, Scans> scanners : withRanges.entrySet()) {
            if (scanners.getKey() != transaction
                    && scanners.getValue().covered().contains(key)
                    && scanners.getValue().requests().stream()
                            .anyMatch(scanner -> scanner.ranges.contains(key) && conflicting.test(scanner))) {
                return true;
            }
        }
        return false;
    }

    private Map<ByteKey, List<LockRequest>> index(Mode mode) {
        return mode == Mode.SHARED ? reading : writing;
    }
}
