package dev.tactus.coordinator.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.CoordinatorSnapshot;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.v1.RunResponse;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class ReplicatedStateTest {
    private static final long MINUTE = Duration.ofMinutes(1).toNanos();

    /** Keeps the last snapshot that it is given. */
    private static final class SnapshotRecorder implements OrderedLog {
        final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        long position;

        @Override
        public void compact(long at, Snapshot snapshot) {
            position = at;
            bytes.reset();
            try {
                snapshot.writeTo(bytes);
            } catch (IOException e) {
                throw new AssertionError(e);
            }
        }

        @Override
        public void start(Listener listener) {
            throw new UnsupportedOperationException();
        }

        @Override
        public void append(Batch batch) {
            throw new UnsupportedOperationException();
        }

        @Override
        public void read(long after, int maxBytes, Consumer<Page> reader) {
            throw new UnsupportedOperationException();
        }
    }

    @Property(seed = "1", tries = 200)
    void aSnapshotAndTheRestOfTheLogGiveTheSameStateAsTheWholeLog(@ForAll long seed) throws IOException {
        Random random = new Random(seed);
        List<RequestId> ids = new ArrayList<>();
        List<Batch> log = randomLog(random, ids);
        SnapshotRecorder recorder = new SnapshotRecorder();
        ReplicatedState whole = new ReplicatedState(recorder);
        for (int i = 0; i < log.size(); i++) {
            whole.apply(i + 1, log.get(i));
        }

        ReplicatedState restored = ReplicatedState.restore(
                new SnapshotRecorder(), recorder.position, new ByteArrayInputStream(recorder.bytes.toByteArray()));
        for (int i = (int) recorder.position; i < log.size(); i++) {
            restored.apply(i + 1, log.get(i));
        }

        assertThat(restored.catalog().assignment()).isEqualTo(whole.catalog().assignment());
        assertThat(restored.log().deduplication().bytes())
                .isEqualTo(whole.log().deduplication().bytes());
        assertThat(restored.log().bytesSincePurge()).isEqualTo(whole.log().bytesSincePurge());
        for (RequestId id : ids) {
            assertThat(restored.log().deduplication().find(id))
                    .isEqualTo(whole.log().deduplication().find(id));
            assertThat(restored.log().deduplication().isConfirmed(id))
                    .isEqualTo(whole.log().deduplication().isConfirmed(id));
        }
        for (long age = 0; age < 200; age += 7) {
            assertThat(restored.log().stamps().timeAgo(age * MINUTE))
                    .isEqualTo(whole.log().stamps().timeAgo(age * MINUTE));
        }
    }

    @Test
    void aLeapOfClusterTimeBetweenTermsAgesNothing() {
        StampHistory stamps = new StampHistory();
        stamps.advance(1, 1_000 * MINUTE, 0);
        stamps.advance(1, 1_010 * MINUTE, 10 * MINUTE);
        stamps.advance(2, 9_000 * MINUTE, 10 * MINUTE);
        stamps.advance(2, 9_001 * MINUTE, 11 * MINUTE);

        assertThat(stamps.timeAgo(5 * MINUTE)).isEqualTo(1_006 * MINUTE);
        assertThat(stamps.timeAgo(12 * MINUTE)).isZero();
    }

    @Test
    void aSnapshotOfANewerFormatIsRefused() throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        CoordinatorSnapshot.newBuilder()
                .setFormat(FeatureLevel.LATEST + 1)
                .build()
                .writeDelimitedTo(bytes);

        assertThatThrownBy(() -> ReplicatedState.restore(
                        new SnapshotRecorder(), 1, new ByteArrayInputStream(bytes.toByteArray())))
                .hasMessageContaining("has format " + (FeatureLevel.LATEST + 1));
    }

    private static List<Batch> randomLog(Random random, List<RequestId> ids) {
        List<Batch> log = new ArrayList<>();
        int checkpoint = 1 + random.nextInt(40);
        long term = 1;
        long stamp = 0;
        long uptime = 0;
        for (int position = 1; position <= 50; position++) {
            long passed = 1 + random.nextInt(8) * MINUTE;
            int newTerms = random.nextInt(10) / 9;
            term += newTerms;
            uptime += passed;
            stamp += passed + newTerms * 500L * MINUTE;
            Outcome.Builder outcome =
                    Outcome.newBuilder().setResponse(RunResponse.newBuilder().setTransaction("t" + position));
            if (random.nextBoolean()) {
                outcome.setRequestId("r" + position);
            } else {
                outcome.getClientRequestBuilder()
                        .setClient(ByteString.copyFromUtf8("c" + random.nextInt(6)))
                        .setSequence(position)
                        .setFloor(random.nextInt(position + 1));
            }
            ids.add(RequestId.of(outcome.build()));
            Batch.Builder batch =
                    Batch.newBuilder().setTerm(term).setStamp(stamp).setUptimeNanos(uptime);
            batch.addDecisionsBuilder().setFence(outcome);
            batch.addDecisionsBuilder()
                    .getMemberBuilder()
                    .setId("n" + random.nextInt(4))
                    .setAddress("a" + position);
            if (position == checkpoint) {
                batch.addDecisionsBuilder().getCheckpointBuilder();
            } else if (position == checkpoint + 5) {
                batch.addDecisionsBuilder().setPurge(checkpoint);
            }
            log.add(batch.build());
        }
        return log;
    }
}
