package dev.tactus.simulator.workload;

import dev.tactus.AsyncSpaceReader;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.SpaceChange;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * A hierarchy of a random shape, in which updates read upstream and reports read at time walls. Some shapes change while
 * that goes on. The checker looks for one serial order of it all.
 */
final class HierarchyWorkload implements CheckedWorkload {
    private static final int KEYS = 2;

    private final List<String> spaces = new CopyOnWriteArrayList<>();

    /** What each space reads, as far as clients know. */
    private final Map<String, List<String>> reads = new ConcurrentHashMap<>();

    private volatile boolean changing;

    @Override
    public List<Algorithm> algorithms() {
        return List.of(Algorithm.ALGORITHM_TIMESTAMP);
    }

    @Override
    public CompletableFuture<?> setUp(Space first, Actor actor) {
        changing = actor.draw(3) == 0;
        spaces.add(first.name());
        reads.put(first.name(), List.of());
        return actor.repeat(2 + actor.draw(3), () -> grow(first.name(), actor))
                .thenCompose(grown -> CheckedWorkload.inParallel(
                        spaces, space -> change(space, withSomeIndirectReads(space, actor), actor)));
    }

    @Override
    public CompletableFuture<?> next(Space first, Actor actor) {
        String name = pick(spaces, actor);
        int kind = actor.draw(12);
        if (changing && kind == 0) {
            return toggle(name, actor);
        }
        Space space = actor.client().space(name);
        CompletableFuture<?> work = switch (kind) {
            case 1, 2 -> space.readAsync(actor.options().acrossSpaces(), tx -> readEach(spaces, tx::space, actor));
            case 3 ->
                ExpectedFailure.allowRefusal(space.readAsync(
                        actor.options().acrossSpaces().maxStaleness(Duration.ofSeconds(1)),
                        tx -> readEach(spaces, tx::space, actor)));
            case 4 ->
                space.readAsync(
                        actor.options(),
                        tx -> readSome(tx, actor).thenCompose(own -> readEach(reads(name), tx::space, actor)));
            default ->
                actor.update(space, tx -> {
                    String key = key(actor);
                    return tx.get(key)
                            .thenCompose(old -> readEach(reads(name), tx::space, actor))
                            .thenCompose(read -> actor.think())
                            .thenRun(() -> tx.put(key, actor.unique()));
                });
        };
        return ExpectedFailure.when(
                failure -> changing && ExpectedFailure.reason(failure) == Reason.REASON_ACCESS_UNDECLARED, work);
    }

    @Override
    public CompletableFuture<?> finish(Space first, Actor actor) {
        return CheckedWorkload.inParallel(
                spaces, space -> CheckedWorkload.super.finish(actor.client().space(space), actor));
    }

    /** A new space that reads an old one, or is read by it, keeps the graph a semi-tree. */
    private CompletableFuture<?> grow(String first, Actor actor) {
        String old = actor.random().nextBoolean() ? spaces.get(spaces.size() - 1) : pick(spaces, actor);
        String name = first + "." + spaces.size();
        actor.recorder().declareHierarchy(first, name);
        spaces.add(name);
        reads.put(name, List.of());
        boolean upstream = actor.draw(3) == 0;
        String reader = upstream ? old : name;
        reads.put(reader, toggled(reads(reader), upstream ? name : old));
        CreateSpaceRequest.Builder settings = CreateSpaceRequest.newBuilder()
                .setName(name)
                .setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP)
                .setSegments(1 + actor.draw(2));
        settings.getRetentionBuilder().setVersions(actor.draw(3));
        settings.getRetentionBuilder().getAgeBuilder().setSeconds(1);
        return actor.client()
                .createSpaceAsync(settings.build())
                .thenCompose(created -> change(reader, reads(reader), actor));
    }

    /** Adds or drops one read, which may be refused. */
    private CompletableFuture<?> toggle(String space, Actor actor) {
        String other = pick(spaces.stream().filter(each -> !each.equals(space)).toList(), actor);
        return ExpectedFailure.when(
                failure -> ExpectedFailure.reason(failure) == Reason.REASON_ILLEGAL_READS,
                change(space, toggled(reads(space), other), actor));
    }

    private CompletableFuture<?> change(String space, List<String> others, Actor actor) {
        return actor.client()
                .updateSpaceAsync(SpaceChange.of(space).reads(others.toArray(String[]::new)))
                .thenRun(() -> reads.put(space, others));
    }

    private List<String> reads(String space) {
        return reads.getOrDefault(space, List.of());
    }

    private List<String> withSomeIndirectReads(String space, Actor actor) {
        return above(space)
                .distinct()
                .filter(far -> reads(space).contains(far) || actor.draw(4) > 0)
                .toList();
    }

    private Stream<String> above(String space) {
        return reads(space).stream().flatMap(read -> Stream.concat(Stream.of(read), above(read)));
    }

    /** Reads from each of some spaces, in a random order. */
    private static CompletableFuture<Boolean> readEach(
            List<String> names, Function<String, AsyncSpaceReader> views, Actor actor) {
        List<String> left = new ArrayList<>(names);
        return actor.repeat(left.size(), () -> readSome(views.apply(left.remove(actor.draw(left.size()))), actor));
    }

    private static CompletableFuture<?> readSome(AsyncSpaceReader space, Actor actor) {
        return actor.draw(4) == 0 ? space.get(key(actor)) : space.scan(Scan.all());
    }

    private static String key(Actor actor) {
        return "figure/" + actor.draw(KEYS);
    }

    private static List<String> toggled(List<String> names, String name) {
        List<String> changed = new ArrayList<>(names);
        if (!changed.remove(name)) {
            changed.add(name);
        }
        return List.copyOf(changed);
    }

    private static String pick(List<String> names, Actor actor) {
        return names.get(actor.draw(names.size()));
    }
}
