package dev.tactus.coordinator.hierarchy;

import dev.tactus.clock.ClusterClock;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * Hsu's protocols for one connected hierarchy, for as long as its graph and the term last. The times that it gives out
 * are for reading at, and so are one below the paper's, which are upper bounds on points.
 */
public final class Hierarchy {
    private static final int REMEMBERED_UPDATES = 300_000;
    private static final Failure TOO_OLD = Failures.of(
            Reason.REASON_CONFLICT,
            "the transaction stayed open while " + REMEMBERED_UPDATES
                    + " others in its hierarchy ended, and held their time wall back; run it again");

    private static final class Member {
        private final int space;
        private final ActivityLog activity = new ActivityLog();
        private final List<Member> parents = new ArrayList<>();

        Member(int space) {
            this.space = space;
        }
    }

    private final ClusterClock clock;
    final Map<Integer, List<Integer>> criticalArcs;
    private final Map<Integer, Member> members = new TreeMap<>();

    /** @param criticalArcs for each space's id, those of its parents */
    Hierarchy(ClusterClock clock, Map<Integer, List<Integer>> criticalArcs) {
        this.clock = clock;
        this.criticalArcs = criticalArcs;
        criticalArcs.keySet().forEach(space -> members.put(space, new Member(space)));
        criticalArcs.forEach((space, parents) ->
                parents.forEach(parent -> member(space).parents.add(member(parent))));
    }

    public boolean has(int space) {
        return members.containsKey(space);
    }

    /** Counts an update as active from the stamp that it has just taken, and returns what ends that. */
    public Runnable begin(int space, long start, Consumer<Failure> abort) {
        ActivityLog activity = member(space).activity;
        activity.begin(start, abort);
        return () -> activity.end(start, clock.nextStamp());
    }

    /** The start of the oldest update that is active in a space, or the largest long. */
    public long oldestActive(int space) {
        return member(space).activity.oldestNow();
    }

    /** Ends the activity of every update of a space that started by a time, whoever began it. */
    public void endThrough(int space, long time) {
        for (long start = oldestActive(space); start <= time && start != Long.MAX_VALUE; start = oldestActive(space)) {
            member(space).activity.end(start, clock.nextStamp());
        }
    }

    /**
     * Protocol A (4.2): when a transaction that has just started reads each space above its own. The activity link
     * composes along the critical path, so that it sees no more of a space than the updates that it sees did.
     */
    public Map<Integer, Long> links(int space, long start) {
        Map<Integer, Long> links = new HashMap<>();
        link(member(space), start, links);
        return links;
    }

    /**
     * Protocol C (5.2): the latest time wall that can be released now. Across each critical arc, the updates
     * before the wall must have read nothing after it, and those after it must have read all that is before it.
     *
     * <p>The paper builds a wall outwards from one space, and waits for it. This starts from every space's oldest
     * active update, and lowers whichever side of an arc is too late. No later wall is earlier anywhere.
     */
    public Map<Integer, Long> wall() {
        long now = clock.nextStamp();
        Map<Integer, Long> wall = new HashMap<>();
        members.forEach((space, member) -> wall.put(space, member.activity.oldestAt(now)));
        for (boolean lowered = true; lowered; ) {
            lowered = false;
            for (Member child : members.values()) {
                for (Member parent : child.parents) {
                    lowered |= lower(wall, parent, parent.activity.oldestAt(wall.getOrDefault(child.space, now)));
                    lowered |= lower(wall, child, parent.activity.clearedAt(wall.getOrDefault(parent.space, now) + 1));
                }
            }
        }
        wall.replaceAll((space, time) -> time - 1);
        return wall;
    }

    /** Forgets what no later link or wall can ask about, and returns the wall, below which none of them will read. */
    Map<Integer, Long> review() {
        Map<Integer, Long> wall = wall();
        int kept = 0;
        for (Member member : members.values()) {
            long time = wall.getOrDefault(member.space, 0L);
            member.activity.forgetBefore(time);
            kept += member.activity.keptFrom(time);
        }
        if (kept > REMEMBERED_UPDATES) {
            members.values().stream()
                    .map(member -> member.activity)
                    .min(Comparator.comparingLong(ActivityLog::oldestNow))
                    .ifPresent(oldest -> oldest.abortOldest(TOO_OLD));
        }
        return wall;
    }

    private static boolean lower(Map<Integer, Long> wall, Member member, long most) {
        boolean lowers = most < wall.getOrDefault(member.space, 0L);
        if (lowers) {
            wall.put(member.space, most);
        }
        return lowers;
    }

    private static void link(Member from, long time, Map<Integer, Long> links) {
        for (Member parent : from.parents) {
            long linked = parent.activity.oldestAt(time);
            links.put(parent.space, linked - 1);
            link(parent, linked, links);
        }
    }

    private Member member(int space) {
        return Objects.requireNonNull(members.get(space));
    }
}
