package dev.tactus.cli.admin;

import dev.tactus.cli.client.ClientCommand;
import dev.tactus.cli.command.Quantities;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.AdmitTaskResponse;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.ListTasksResponse;
import dev.tactus.v1.RemoveTaskRequest;
import dev.tactus.v1.RemoveTaskResponse;
import dev.tactus.v1.Task;
import dev.tactus.v1.TaskStatus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "task",
        description = "Admit, list and remove hard tasks.",
        subcommands = {TaskCommand.AdmitTask.class, TaskCommand.ListTasks.class, TaskCommand.RemoveTask.class})
public final class TaskCommand {

    @Command(name = "admit", description = "Admit a task, if it and all others would meet their deadlines.")
    static final class AdmitTask extends ClientCommand {
        @Parameters(paramLabel = "NAME", description = "Up to 64 ASCII letters, digits, '.', '_' and '-'.")
        String name;

        @Option(names = "--space", required = true, paramLabel = "NAME", description = "A hard space.")
        String space;

        @Option(
                names = "--period",
                required = true,
                paramLabel = "DURATION",
                description = "The least time between two releases.")
        Duration period;

        @Option(
                names = "--budget",
                required = true,
                paramLabel = "DURATION",
                description = "The most time from a run's start until it asks to commit.")
        Duration budget;

        @Option(
                names = "--deadline",
                paramLabel = "DURATION",
                description = "The time from a release to its deadline. Default: the period.")
        private @Nullable Duration deadline;

        @Option(
                names = "--reads",
                paramLabel = "PREFIX",
                description = "A prefix of the keys that a run may read. Repeat the flag for more.")
        List<String> reads = new ArrayList<>();

        @Option(
                names = "--writes",
                paramLabel = "PREFIX",
                description = "A prefix of those that it may write and read. Repeat the flag for more.")
        List<String> writes = new ArrayList<>();

        @Override
        protected void runConnected() {
            AdmitTaskRequest.Builder request = AdmitTaskRequest.newBuilder()
                    .setName(name)
                    .setSpace(space)
                    .setPeriod(Times.duration(period))
                    .setBudget(Times.duration(budget))
                    .addAllReads(reads)
                    .addAllWrites(writes);
            if (deadline != null) {
                request.setDeadline(Times.duration(deadline));
            }
            AdmitTaskResponse admitted = cluster.call(AdminServiceGrpc.getAdmitTaskMethod(), request.build());
            print(
                    admitted,
                    "Admitted task " + name + ", with a response bound of "
                            + Quantities.format(admitted.getResponseBound()));
        }
    }

    @Command(name = "list", description = "List the tasks, and how their runs have fared under the present leader.")
    static final class ListTasks extends ClientCommand {
        @Option(names = "--space", paramLabel = "NAME", description = "List only the tasks of this space.")
        String space = "";

        @Override
        protected void runConnected() {
            ListTasksResponse tasks = cluster.call(
                    AdminServiceGrpc.getListTasksMethod(),
                    ListTasksRequest.newBuilder().setSpace(space).build());
            if (json) {
                terminal.printJson(tasks);
                return;
            }
            String header =
                    "TASK, SPACE, PERIOD, BUDGET, DEADLINE, BOUND, COMMITTED, LATE, MISSED, OVERRAN, FAILED, P50, P99, MAX, SLACK";
            terminal.table(header, tasks.getTasksList(), ListTasks::row);
        }

        private static List<?> row(TaskStatus status) {
            Task task = status.getTask();
            return List.of(
                    task.getName(),
                    task.getSpace(),
                    Quantities.format(task.getPeriod()),
                    Quantities.format(task.getBudget()),
                    Quantities.format(task.getDeadline()),
                    Quantities.format(status.getResponseBound()),
                    status.getCommitted(),
                    status.getDeliveredLate(),
                    status.getMissed(),
                    status.getOverran(),
                    status.getFailed(),
                    measured(status, status.getLatency().getP50()),
                    measured(status, status.getLatency().getP99()),
                    measured(status, status.getLatency().getMax()),
                    measured(status, status.getLeastSlack()));
        }

        private static String measured(TaskStatus status, com.google.protobuf.Duration time) {
            return status.hasLatency() ? String.format(Locale.ROOT, "%.1fms", Times.nanos(time) / 1e6) : "-";
        }
    }

    @Command(name = "remove", description = "Remove a task, and abort its runs that are not decided.")
    static final class RemoveTask extends ClientCommand {
        @Parameters(paramLabel = "NAME", description = "The task.")
        String name;

        @Override
        protected void runConnected() {
            RemoveTaskResponse removed = cluster.call(
                    AdminServiceGrpc.getRemoveTaskMethod(),
                    RemoveTaskRequest.newBuilder().setName(name).build());
            print(removed, "Removed task " + name);
        }
    }
}
