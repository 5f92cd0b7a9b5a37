package dev.tactus.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.DequeueResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Value;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Runs a few short transactions against one another, a step per request in a given interleaving, and
 * then searches for a serial order that explains all that they saw, the aborted ones included.
 */
final class InterleavingChecker {
    /** How the transactions are related. */
    enum Relation {
        ROOTS,
        SIBLINGS,
        /** Siblings, over data that their parent wrote. */
        SIBLINGS_ON_THEIR_PARENTS_WRITES
    }

    static final String QUEUE = "queue";

    private final class Runner {
        final List<Step> program;
        final List<StepResult> results = new ArrayList<>();
        String handle = "";
        ClusterDriver.PendingCall pending;
        int allowed;
        int began = Integer.MAX_VALUE;
        int finished = Integer.MAX_VALUE;
        State state = State.STATE_OPEN;
        Reason failure = Reason.REASON_UNSPECIFIED;

        Runner(List<Step> program) {
            this.program = program;
        }

        /** Takes an answer that has come, or sends the next request that the interleaving has allowed. */
        boolean move() {
            if (pending != null && pending.done()) {
                Reply reply = pending.reply();
                pending = null;
                failure = reply.getFailure().getReason();
                state = reply.hasFailure()
                        ? State.STATE_ABORTED
                        : reply.getRun().getState();
                handle = reply.getRun().getTransaction();
                results.addAll(reply.getRun().getResultsList());
                finished = state == State.STATE_OPEN ? finished : ++clock;
                return true;
            }
            if (pending != null || state != State.STATE_OPEN || results.size() >= allowed) {
                return false;
            }
            began = Math.min(began, ++clock);
            RunRequest.Builder request = results.size() < program.size()
                    ? Steps.steps(program.get(results.size())).setKeepOpen(true)
                    : Steps.steps();
            pending = driver.run(handle.isEmpty() ? request.setParent(parent) : request.setTransaction(handle));
            return true;
        }

        Stream<SerialState> from(SerialState state) {
            return state.after(program, results, failure);
        }

        @Override
        public String toString() {
            return state + " " + failure + " after " + program.toString().replaceAll("\\s+", " ") + " gave "
                    + results.toString().replaceAll("\\s+", " ");
        }
    }

    private final ClusterDriver driver;
    private final List<Runner> runners = new ArrayList<>();
    private String parent = "";
    private int clock;

    private InterleavingChecker(ClusterDriver driver) {
        this.driver = driver;
    }

    /**
     * Returns how many committed.
     *
     * @param turns whose turn each is: every program needs one for each step, and one for its commit
     */
    static long run(
            ClusterDriver driver, Relation relation, List<Step> setUp, List<List<Step>> programs, List<Integer> turns) {
        InterleavingChecker race = new InterleavingChecker(driver);
        programs.forEach(program -> race.runners.add(race.new Runner(program)));
        RunRequest.Builder writes = Steps.steps().addAllSteps(setUp);
        boolean inherited = relation == Relation.SIBLINGS_ON_THEIR_PARENTS_WRITES;
        List<StepResult> written =
                inherited ? List.of() : driver.run(writes).committed().getResultsList();
        ClusterDriver.OpenTxn parent =
                relation == Relation.ROOTS ? null : driver.begin(inherited ? writes : Steps.steps());
        race.parent = parent == null ? "" : parent.handle;
        SerialState start = SerialState.EMPTY
                .after(setUp, inherited ? parent.last.getResultsList() : written, Reason.REASON_UNSPECIFIED)
                .findFirst()
                .orElseThrow();
        race.play(turns);
        if (parent != null) {
            parent.commit().committed();
        }
        SerialState end = race.drain();
        assertThat(race.explains(start, end))
                .as("a serial order that leads to %s for %s in turns %s", end, race.runners, turns)
                .isTrue();
        return race.runners.stream()
                .filter(runner -> runner.state == State.STATE_COMMITTED)
                .count();
    }

    private void play(List<Integer> turns) {
        for (int turn : turns) {
            runners.get(turn).allowed++;
            do {
                driver.world.runUntil(
                        () -> runners.stream().allMatch(one -> one.pending == null || one.pending.done()),
                        Duration.ofMillis(8));
            } while (runners.stream().filter(Runner::move).count() > 0);
        }
        // Far short of the deadline, so that a deadlock fails the test rather than time out.
        for (int waits = 0; runners.stream().anyMatch(runner -> runner.state == State.STATE_OPEN); waits++) {
            assertThat(waits).as("waits among %s", runners).isLessThan(500);
            driver.pass(Duration.ofMillis(2));
            runners.forEach(Runner::move);
        }
        assertThat(runners)
                .map(runner -> runner.failure)
                .isSubsetOf(
                        Reason.REASON_UNSPECIFIED,
                        Reason.REASON_CONFLICT,
                        Reason.REASON_CHECK_FAILED,
                        Reason.REASON_BOUND_FAILED);
    }

    /** Reads the final state, and leaves the space empty for the next race. */
    private SerialState drain() {
        ClusterDriver.OpenTxn last = driver.begin(Steps.scan(""));
        NavigableMap<String, Value> keys = new TreeMap<>();
        last.last.getResults(0).getScan().getEntriesList().forEach(entry -> keys.put(entry.getKey(), entry.getValue()));
        Set<Value> queue = new HashSet<>();
        Supplier<DequeueResult> next =
                () -> last.then(Steps.dequeue(QUEUE)).get(0).getDequeue();
        Stream.generate(next)
                .takeWhile(DequeueResult::hasValue)
                .forEach(item -> assertThat(queue.add(item.getValue())).isTrue());
        last.commit(keys.keySet().stream().map(Steps::delete).toArray(Step[]::new))
                .committed();
        return new SerialState(keys, queue);
    }

    private boolean explains(SerialState start, SerialState end) {
        return SerialState.orders(runners.stream()
                        .filter(runner -> runner.state == State.STATE_COMMITTED)
                        .toList())
                .stream()
                .anyMatch(order -> explains(order, List.of(start), end));
    }

    private boolean explains(List<Runner> rest, List<SerialState> states, SerialState end) {
        SerialState now = states.get(states.size() - 1);
        if (rest.isEmpty()) {
            return now.equals(end)
                    && runners.stream()
                            .filter(runner -> runner.state == State.STATE_ABORTED)
                            .allMatch(aborted -> states.stream()
                                    .anyMatch(state ->
                                            aborted.from(state).findAny().isPresent()));
        }
        Runner next = rest.get(0);
        return rest.stream().noneMatch(other -> other.finished < next.began)
                && next.from(now)
                        .anyMatch(after -> explains(
                                rest.subList(1, rest.size()),
                                Stream.concat(states.stream(), Stream.of(after)).toList(),
                                end));
    }
}
