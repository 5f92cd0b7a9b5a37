package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Timestamp;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.Timing;
import java.time.Duration;
import java.util.List;

/** Short ways to declare and run tasks of a space named "plant". */
final class HardTasks {
    static final String PLANT = "plant";

    private HardTasks() {}

    static CreateSpaceRequest.Builder plant() {
        return CreateSpaceRequest.newBuilder().setName(PLANT).setTiming(Timing.TIMING_HARD);
    }

    static ClusterDriver plantCluster(Shape shape, AdmitTaskRequest.Builder... tasks) {
        ClusterDriver driver = new ClusterDriver(shape);
        driver.use(plant());
        for (AdmitTaskRequest.Builder task : tasks) {
            admitted(driver, task);
        }
        return driver;
    }

    /** Returns its bound, in milliseconds. */
    static long admitted(ClusterDriver driver, AdmitTaskRequest.Builder task) {
        Reply reply = driver.admit(task).reply();
        assertThat(reply.getFailure().getMessage()).isEmpty();
        return Times.nanos(reply.getAdmitTask().getResponseBound()) / 1_000_000;
    }

    static AdmitTaskRequest.Builder task(String name, long periodMillis, long budgetMillis, String... writes) {
        return AdmitTaskRequest.newBuilder()
                .setName(name)
                .setSpace(PLANT)
                .setPeriod(timeout(Duration.ofMillis(periodMillis)))
                .setBudget(timeout(Duration.ofMillis(budgetMillis)))
                .addAllWrites(List.of(writes));
    }

    static RunRequest.Builder as(String task, Step... steps) {
        return steps(steps).setSpace(PLANT).setTask(task);
    }

    static long millis(Timestamp from, Timestamp to) {
        return (Times.nanos(to) - Times.nanos(from)) / 1_000_000;
    }
}
