package dev.tactus.history;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** The groups of spaces that the history has so far declared to be a hierarchy, and so to share one serial order. */
final class HierarchyGroups {
    /** The members of a hierarchy share one set. */
    private final Map<String, Set<String>> bySpace = new HashMap<>();

    void join(String one, String other) {
        Set<String> first = of(one);
        Set<String> second = of(other);
        if (!first.contains(other)) {
            Set<String> kept = first.size() >= second.size() ? first : second;
            Set<String> absorbed = first.size() >= second.size() ? second : first;
            kept.addAll(absorbed);
            absorbed.forEach(space -> bySpace.put(space, kept));
        }
    }

    boolean share(String one, String other) {
        return one.equals(other) || bySpace.getOrDefault(one, Set.of()).contains(other);
    }

    private Set<String> of(String space) {
        return bySpace.computeIfAbsent(space, alone -> new HashSet<>(Set.of(space)));
    }
}
