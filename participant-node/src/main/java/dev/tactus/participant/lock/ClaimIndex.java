package dev.tactus.participant.lock;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.KeyRanges;
import dev.tactus.participant.lock.Claim.Mode;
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

/** Finds the claims, granted or waiting, that conflict with a claim. */
final class ClaimIndex {
    /** One transaction's claims on ranges, and all that they have ever covered, which rules most keys out at once. */
    private record Scans(Set<Claim> claims, KeyRanges covered) {}

    private final Map<Key, List<Claim>> reading = new HashMap<>();
    private final NavigableMap<Key, List<Claim>> writing = new TreeMap<>();

    /** By transaction, so that a claim skips its own transaction's at once. */
    private final Map<Long, Scans> withRanges = new LinkedHashMap<>();

    void add(Claim claim) {
        claim.keys.forEach((key, mode) ->
                index(mode).computeIfAbsent(key, none -> new ArrayList<>(2)).add(claim));
        if (!claim.ranges.isEmpty()) {
            Scans scans = withRanges.computeIfAbsent(
                    claim.contender.transaction(), none -> new Scans(new LinkedHashSet<>(2), new KeyRanges()));
            scans.claims().add(claim);
            claim.ranges.list().forEach(scans.covered()::add);
        }
    }

    void remove(Claim claim) {
        claim.keys.forEach((key, mode) -> index(mode).computeIfPresent(key, (same, claims) -> {
            claims.remove(claim);
            return claims.isEmpty() ? null : claims;
        }));
        if (!claim.ranges.isEmpty()) {
            withRanges.computeIfPresent(claim.contender.transaction(), (same, scans) -> {
                scans.claims().remove(claim);
                return scans.claims().isEmpty() ? null : scans;
            });
        }
    }

    int size() {
        return reading.size() + writing.size() + withRanges.size();
    }

    /** The claims that want to write a key. */
    List<Claim> writers(Key key) {
        return writing.getOrDefault(key, List.of());
    }

    /** Whether the test holds for some other transaction's conflicting claim. It may meet a claim twice. */
    boolean anyRival(Claim claim, Predicate<Claim> test) {
        Predicate<Claim> rival =
                other -> other.contender.transaction() != claim.contender.transaction() && test.test(other);
        for (Map.Entry<Key, Mode> wanted : claim.keys.entrySet()) {
            if (anyRival(claim.contender.transaction(), wanted.getKey(), wanted.getValue(), rival)) {
                return true;
            }
        }
        for (KeyRange range : claim.ranges.list()) {
            for (List<Claim> writers : range.slice(writing).values()) {
                if (writers.stream().anyMatch(rival)) {
                    return true;
                }
            }
        }
        return false;
    }

    private boolean anyRival(long transaction, Key key, Mode mode, Predicate<Claim> rival) {
        for (Claim writer : writers(key)) {
            if (mode.conflicts(writer.keys.getOrDefault(key, Mode.EXCLUSIVE)) && rival.test(writer)) {
                return true;
            }
        }
        if (mode == Mode.SHARED) {
            return false;
        }
        for (Claim reader : reading.getOrDefault(key, List.of())) {
            if (rival.test(reader)) {
                return true;
            }
        }
        for (Map.Entry<Long, Scans> scanners : withRanges.entrySet()) {
            if (scanners.getKey() != transaction
                    && scanners.getValue().covered().contains(key)
                    && scanners.getValue().claims().stream()
                            .anyMatch(scanner -> scanner.ranges.contains(key) && rival.test(scanner))) {
                return true;
            }
        }
        return false;
    }

    private Map<Key, List<Claim>> index(Mode mode) {
        return mode == Mode.SHARED ? reading : writing;
    }
}
