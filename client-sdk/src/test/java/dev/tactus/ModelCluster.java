package dev.tactus;

import com.google.protobuf.ByteString;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Add;
import dev.tactus.v1.Check;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeResponse;
import dev.tactus.v1.GetResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.StreamReply;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The wire contract at its simplest: one space in memory, with optimistic transactions and remembered ids. */
final class ModelCluster {
    final NavigableMap<String, dev.tactus.v1.Value> data = new TreeMap<>();
    final List<RunRequest> requests = new ArrayList<>();
    final Map<String, Open> open = new HashMap<>();
    private final Map<ClientRequest, StreamReply> answers = new HashMap<>();
    private final Map<ByteString, Long> floors = new HashMap<>();
    private final Map<String, Shared> shared = new HashMap<>();
    private int handles;
    private int items;

    /** A transaction, or a sequential child, that has given a handle to forks. */
    private record Shared(Open transaction, NavigableMap<String, dev.tactus.v1.Value> view, int depth) {
        @SuppressWarnings("ReferenceEquality") // Views with the same contents may belong to different scopes.
        boolean isOpen() {
            return transaction.isOpen() && transaction.views.stream().anyMatch(open -> open == view);
        }
    }

    /** A root, or a fork, which treats its parent's view as a root treats the data. */
    final class Open {
        final @Nullable Shared parent;
        final int depth;
        final NavigableMap<String, dev.tactus.v1.Value> target;
        final Map<String, dev.tactus.v1.Value> snapshot;
        final Set<String> touched = new HashSet<>();
        final Set<String> read = new HashSet<>();
        final Map<ClientRequest, StreamReply> repeats = new HashMap<>();

        /** What the innermost scope sees, on top of what each of its ancestors does. */
        final Deque<NavigableMap<String, dev.tactus.v1.Value>> views = new ArrayDeque<>();

        Open(@Nullable Shared parent) {
            this.parent = parent;
            depth = parent == null ? 0 : parent.depth() + 1;
            target = parent == null ? data : parent.view();
            snapshot = new HashMap<>(target);
            views.push(new TreeMap<>(target));
        }

        boolean isOpen() {
            return open.containsValue(this) && (parent == null || parent.isOpen());
        }

        int innermostDepth() {
            return depth + views.size() - 1;
        }
    }

    synchronized StreamReply run(RunRequest request) {
        requests.add(request);
        ClientRequest id = withoutFloor(request.getClientRequest());
        if (!request.hasClientRequest() || request.getKeepOpen()) {
            return execute(request, id);
        }
        long floor = floors.merge(id.getClient(), request.getClientRequest().getFloor(), Math::max);
        boolean ofFork =
                !request.getParent().isEmpty() || request.getTransaction().startsWith("fork");
        if (id.getSequence() < floor && !ofFork) {
            return failure(Reason.REASON_REQUEST_ID_REUSED);
        }
        StreamReply reply = answers.containsKey(id) ? answers.get(id) : execute(request, id);
        if (reply.getFailure().getReason() != Reason.REASON_CONFLICT) {
            answers.put(id, reply);
        }
        return reply;
    }

    synchronized GetOutcomeResponse outcome(ClientRequest id) {
        boolean remembered = id.getSequence() >= floors.getOrDefault(id.getClient(), 0L);
        StreamReply reply = answers.computeIfAbsent(withoutFloor(id), unseen -> failure(Reason.REASON_REQUEST_FENCED));
        return GetOutcomeResponse.newBuilder()
                .setState(remembered && reply.hasResponse() ? State.STATE_COMMITTED : State.STATE_ABORTED)
                .build();
    }

    synchronized void put(String key, long number) {
        data.put(key, Value.of(number).wire);
    }

    synchronized long number(String key) {
        return data.containsKey(key) ? data.get(key).getNumber() : 0;
    }

    /** Each request so far, such as {@code "put get ..."}, where the dots stand for {@code keep_open}. */
    synchronized List<String> transcript() {
        return requests.stream()
                .map(request -> (request.getStepsList().stream()
                                        .map(ModelCluster::name)
                                        .collect(Collectors.joining(" "))
                                + (request.getKeepOpen() ? " ..." : ""))
                        .strip())
                .toList();
    }

    static StreamReply failure(Reason reason) {
        return failure(reason, 0);
    }

    static StreamReply failure(Reason reason, int depth) {
        return StreamReply.newBuilder()
                .setFailure(Failures.of(reason, "the node says " + reason).toBuilder()
                        .setDepth(depth))
                .build();
    }

    static Duration timeout(RunRequest request) {
        return Duration.ofSeconds(
                request.getTimeout().getSeconds(), request.getTimeout().getNanos());
    }

    private static String name(Step step) {
        return switch (step.getKindCase()) {
            case BEGIN_CHILD -> "(";
            case END_CHILD -> step.getEndChild().getRollBack() ? "undo)" : ")";
            default -> step.getKindCase().name().toLowerCase(Locale.ROOT);
        };
    }

    private static ClientRequest withoutFloor(ClientRequest id) {
        return id.toBuilder().clearFloor().build();
    }

    private StreamReply execute(RunRequest request, ClientRequest id) {
        boolean begins = request.getTransaction().isEmpty();
        Shared parent = shared.get(request.getParent());
        if (begins && parent == null && timeout(request).toNanos() <= 1) {
            return failure(Reason.REASON_DEADLINE_PASSED);
        }
        String handle = begins ? (parent == null ? "handle" : "fork") + ++handles : request.getTransaction();
        Open transaction = begins ? new Open(parent) : open.remove(handle);
        if (transaction == null) {
            return failure(Reason.REASON_TRANSACTION_UNKNOWN);
        }
        if (transaction.parent != null && !transaction.parent.isOpen()) {
            return failure(Reason.REASON_ORPHANED, transaction.depth);
        }
        StreamReply reply = request.hasClientRequest() && transaction.repeats.containsKey(id)
                ? transaction.repeats.get(id)
                : runSteps(request, transaction, handle);
        if (reply.getResponse().getState() == State.STATE_OPEN) {
            transaction.repeats.put(id, reply);
            open.put(handle, transaction);
        }
        return reply;
    }

    private StreamReply runSteps(RunRequest request, Open transaction, String handle) {
        RunResponse.Builder response = RunResponse.newBuilder();
        for (Step step : request.getStepsList()) {
            StepResult result = runStep(step, transaction);
            response.addResults(result);
            if (step.hasAbort()) {
                return reply(response.setState(State.STATE_ABORTED));
            }
            if (result.hasFailure()) {
                if (!request.getKeepOpen() || transaction.views.size() == 1) {
                    return failure(result.getFailure().getReason(), transaction.depth);
                }
                transaction.views.pop();
                break;
            }
        }
        if (request.getKeepOpen()) {
            return reply(response.setState(State.STATE_OPEN).setTransaction(handle));
        }
        return commit(transaction)
                ? reply(response.setState(State.STATE_COMMITTED))
                : failure(Reason.REASON_CONFLICT, transaction.depth);
    }

    private boolean commit(Open transaction) {
        var view = transaction.views.element();
        transaction.touched.removeIf(key -> Objects.equals(view.get(key), transaction.snapshot.get(key)));
        if (!transaction.touched.isEmpty()
                && transaction.read.stream()
                        .anyMatch(key -> !Objects.equals(transaction.target.get(key), transaction.snapshot.get(key)))) {
            return false;
        }
        transaction.touched.forEach(key -> transaction.target.compute(key, (same, old) -> view.get(key)));
        if (transaction.parent != null) {
            transaction.parent.transaction().touched.addAll(transaction.touched);
        }
        return true;
    }

    private StepResult runStep(Step step, Open transaction) {
        var view = transaction.views.element();
        StepResult.Builder result = StepResult.newBuilder();
        switch (step.getKindCase()) {
            case GET -> {
                transaction.read.add(step.getGet().getKey());
                var value = view.get(step.getGet().getKey());
                result.setGet(
                        value == null
                                ? GetResult.newBuilder()
                                : GetResult.newBuilder().setValue(value));
            }
            case SCAN -> result.setScan(scan(step.getScan(), view));
            case PUT -> {
                transaction.touched.add(step.getPut().getKey());
                view.put(step.getPut().getKey(), step.getPut().getValue());
            }
            case DELETE -> {
                transaction.touched.add(step.getDelete().getKey());
                view.remove(step.getDelete().getKey());
            }
            case CHECK -> {
                Check check = step.getCheck();
                transaction.read.add(check.getKey());
                var value = view.get(check.getKey());
                if (check.hasEquals() ? !check.getEquals().equals(value) : check.getAbsent() != (value == null)) {
                    Failure failure = Failures.of(Reason.REASON_CHECK_FAILED, "check of " + check.getKey());
                    result.setFailure(failure);
                }
            }
            case ADD -> add(step.getAdd(), transaction, result);
            case ENQUEUE -> {
                String item = "queue/%s/%09d".formatted(step.getEnqueue().getQueue(), ++items);
                transaction.touched.add(item);
                view.put(item, step.getEnqueue().getValue());
            }
            case DEQUEUE -> {
                String prefix = "queue/" + step.getDequeue().getQueue() + "/";
                String item = view.ceilingKey(prefix);
                if (item != null && item.startsWith(prefix)) {
                    transaction.touched.add(item);
                    result.getDequeueBuilder().setValue(view.remove(item));
                }
            }
            case SHARE -> {
                String handle = "shared" + ++handles;
                shared.put(handle, new Shared(transaction, view, transaction.innermostDepth()));
                result.getShareBuilder().setParent(handle);
            }
            case BEGIN_CHILD -> transaction.views.push(new TreeMap<>(view));
            case END_CHILD -> {
                transaction.views.pop();
                if (!step.getEndChild().getRollBack()) {
                    transaction.views.element().clear();
                    transaction.views.element().putAll(view);
                }
            }
            default -> {}
        }
        return result.build();
    }

    private static void add(Add add, Open transaction, StepResult.Builder result) {
        var view = transaction.views.element();
        var value = view.getOrDefault(add.getKey(), Value.of(0).wire);
        long sum = value.getNumber() + add.getDelta();
        if (!value.hasNumber()) {
            result.setFailure(Failures.of(Reason.REASON_WRONG_TYPE, "type of " + add.getKey()));
        } else if (add.hasMin() && sum < add.getMin()) {
            result.setFailure(Failures.of(Reason.REASON_BOUND_FAILED, "bound of " + add.getKey()));
        } else {
            transaction.touched.add(add.getKey());
            view.put(add.getKey(), Value.of(sum).wire);
        }
    }

    private static ScanResult.Builder scan(dev.tactus.v1.Scan scan, NavigableMap<String, dev.tactus.v1.Value> view) {
        var ordered = scan.getReverse() ? view.descendingMap() : view;
        ScanResult.Builder result = ScanResult.newBuilder();
        for (var entry : (scan.getAfter().isEmpty() ? ordered : ordered.tailMap(scan.getAfter(), false)).entrySet()) {
            String key = entry.getKey();
            if (key.startsWith(scan.getPrefix())
                    && key.compareTo(scan.getStart()) >= 0
                    && (scan.getEnd().isEmpty() || key.compareTo(scan.getEnd()) < 0)) {
                result.addEntriesBuilder().setKey(key).setValue(entry.getValue());
                if (result.getEntriesCount() == scan.getLimit()) {
                    return result.setResumeAfter(key);
                }
            }
        }
        return result;
    }

    private static StreamReply reply(RunResponse.Builder response) {
        return StreamReply.newBuilder().setResponse(response).build();
    }
}
