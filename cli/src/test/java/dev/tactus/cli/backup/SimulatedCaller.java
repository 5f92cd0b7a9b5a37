package dev.tactus.cli.backup;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import dev.tactus.cli.client.ClusterCaller;
import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.DequeueResult;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.Task;
import dev.tactus.v1.TaskStatus;
import dev.tactus.v1.Value;
import io.grpc.MethodDescriptor;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** A simulated cluster, which a backup or a restore calls as the command line would. */
final class SimulatedCaller implements ClusterCaller {
    static final Duration PATIENCE = Duration.ofSeconds(5);

    final World world;
    final SimulatedCluster cluster;
    final List<String> notes = new ArrayList<>();

    /** Sees each call of a backup or a restore as it is first sent. */
    Consumer<Call> meddler = call -> {};

    private int next;

    SimulatedCaller(int nodes, long seed) {
        world = new World(seed);
        cluster = new SimulatedCluster(world, Shape.of(nodes).checkpointEvery(256 << 10));
        cluster.start();
        world.runFor(Duration.ofSeconds(5));
    }

    /** What ends a call that failed. */
    static final class CallFailed extends RuntimeException {
        private static final long serialVersionUID = 1;

        CallFailed(Failure failure) {
            super(failure.getReason() + ": " + failure.getMessage());
        }
    }

    /** A call in JSON, with apostrophes for quotes. */
    @SuppressWarnings("AnnotateFormatMethod") // Callers build their patterns.
    static Call parse(String json, Object... arguments) {
        Call.Builder call = Call.newBuilder();
        try {
            JsonFormat.parser().merge(("{" + json.formatted(arguments) + "}").replace('\'', '"'), call);
        } catch (InvalidProtocolBufferException invalid) {
            throw new IllegalArgumentException(invalid);
        }
        return call.build();
    }

    BackupTotals backUp(Path file) throws IOException {
        return Backup.take(this, file, PATIENCE, progress());
    }

    void restore(Path file) throws IOException {
        try (BackupFile backup = BackupFile.verify(file, progress())) {
            new Restore(this, backup, PATIENCE, progress()).run();
        }
    }

    @Override
    @SuppressWarnings("unchecked") // A reply's field is named as its call's.
    public <Q, R> R call(MethodDescriptor<Q, R> method, Q request) {
        FieldDescriptor field = Call.getDescriptor().getFields().stream()
                .filter(each -> each.getType() == FieldDescriptor.Type.MESSAGE
                        && each.getMessageType().equals(((Message) request).getDescriptorForType()))
                .findFirst()
                .orElseThrow();
        Call call = Call.newBuilder().setField(field, request).build();
        meddler.accept(call);
        return (R) ask(call).getField(Reply.getDescriptor().findFieldByName(field.getName()));
    }

    Reply ask(String json, Object... arguments) {
        return ask(parse(json, arguments));
    }

    /** Goes on to the next node when one dies or has no leader. */
    Reply ask(Call call) {
        for (int attempt = 0; attempt < 50; attempt++, next++) {
            SimulatedNode node = cluster.nodes().get(next % cluster.nodes().size());
            List<Reply> replies = new ArrayList<>();
            cluster.submit(node, call, replies::add);
            assertThat(world.runUntil(() -> !replies.isEmpty() || !node.up(), Duration.ofMinutes(1)))
                    .isTrue();
            if (!replies.isEmpty() && !replies.get(0).hasFailure()) {
                return replies.get(0);
            }
            if (!replies.isEmpty() && replies.get(0).getFailure().getCode() != com.google.rpc.Code.UNAVAILABLE_VALUE) {
                throw new CallFailed(replies.get(0).getFailure());
            }
            world.runFor(Duration.ofMillis(200));
        }
        throw new AssertionError("the cluster did not come back");
    }

    RunResponse run(String space, String steps, Object... arguments) {
        return ask("'run': {'space': '" + space + "', 'steps': [" + steps + "]}", arguments)
                .getRun();
    }

    long number(String space, String key) {
        return run(space, "{'get': {'key': '%s'}}", key)
                .getResults(0)
                .getGet()
                .getValue()
                .getNumber();
    }

    Map<String, Value> keys(String space) {
        Map<String, Value> keys = new HashMap<>();
        String after = "";
        do {
            ScanResult page =
                    run(space, "{'scan': {'after': '%s'}}", after).getResults(0).getScan();
            page.getEntriesList().forEach(entry -> keys.put(entry.getKey(), entry.getValue()));
            after = page.getResumeAfter();
        } while (!after.isEmpty());
        return keys;
    }

    /** Takes every item of a queue. */
    List<Long> drain(String space, String queue) {
        Call take = parse(
                "'run': {'space': '%s', 'steps': [%s]}",
                space, String.join(",", Collections.nCopies(100, "{'dequeue': {'queue': '" + queue + "'}}")));
        List<Long> items = new ArrayList<>();
        for (int wanted = 0; items.size() == wanted; wanted += 100) {
            ask(take).getRun().getResultsList().stream()
                    .map(StepResult::getDequeue)
                    .filter(DequeueResult::hasValue)
                    .forEach(taken -> items.add(taken.getValue().getNumber()));
        }
        return items;
    }

    @Override
    public GetStatusResponse status() {
        return ask("'getStatus': {}").getGetStatus();
    }

    List<Task> tasks() {
        return ask("'listTasks': {}").getListTasks().getTasksList().stream()
                .map(TaskStatus::getTask)
                .toList();
    }

    /** Kills whichever node leads after so long, and starts it again two seconds later. */
    void loseLeaderIn(long nanos) {
        world.after(
                nanos,
                () -> cluster.leader().ifPresent(leader -> {
                    leader.crash();
                    world.after(Duration.ofSeconds(2).toNanos(), leader::start);
                }));
    }

    private ProgressReporter progress() {
        return new ProgressReporter(notes::add, Duration.ZERO);
    }
}
