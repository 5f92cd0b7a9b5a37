package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.steps;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.History;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import dev.tactus.v1.WatchRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What a peer of another release, or with a wrong setting, might send. A role that throws fails these tests. */
class BadPeerTest {
    private int altered;

    /** A message of a kind that a node does not know looks to it like one of no kind. */
    @ParameterizedTest
    @CsvSource({
        "Envelope,",
        "LinkMessage,",
        "Call,",
        "Reply,",
        "OwnerRequest,",
        "OwnerReply,",
        "SnapshotRead,",
        "Reply,tag",
        "OwnerReply,tag",
        "SnapshotAnswer,tag",
        "SnapshotAnswer,verdict",
        "OwnerRequest,space",
        "SnapshotRead,space",
        "SnapshotRead,segments",
        "ReadSpan,segments",
        "ReadSpan,limit",
        "ReadHistory,limit",
        "CopyRequest,segment",
        "CopyPage,request",
        "SegmentRef,index"
    })
    @Tag("long")
    void anUnknownKindOrAWrongReferenceStopsNoNode(String type, String field) {
        for (int wrong : new int[] {0, -1, 9_999}) {
            for (int skipped : new int[] {1, 3}) {
                ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));
                driver.use(CreateSpaceRequest.newBuilder()
                        .setName("s")
                        .setAlgorithm(Algorithm.ALGORITHM_LOCKING)
                        .setReplicas(2));
                driver.run(add("k", 1)).committed();
                int[] seen = {0};
                driver.cluster.alter(envelope -> (Envelope) change(
                        forgiven(envelope),
                        message -> message.getDescriptorForType().getName().equals(type) && ++seen[0] % skipped == 0
                                ? spoil(message, field, wrong)
                                : message));
                work(driver);

                driver.cluster.alter(BadPeerTest::forgiven);
                // What a peer has claimed stands for as long as its link.
                driver.cluster.isolate(driver.leader());
                driver.pass(Duration.ofSeconds(2));
                driver.cluster.network().heal();
                driver.pass(Duration.ofSeconds(5));
                driver.settle();
                driver.run(add("other", 1)).committed();
                assertThat(driver.read("k")).isEqualTo(1);
            }
        }
        assertThat(altered).isPositive();
    }

    static Stream<UnaryOperator<Member.Builder>> wrongMembers() {
        return Stream.of(
                member -> member.setCoordinator(true),
                member -> member.setId("n1"),
                member -> member.setId(""),
                member -> member.setAddress("n3\n\033[2J"),
                member -> member.setAddress("x".repeat(100_000)));
    }

    @ParameterizedTest
    @MethodSource("wrongMembers")
    void aNodeThatCannotBeWhatItSaysNeverBecomesAMember(UnaryOperator<Member.Builder> wrong) {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 1));

        driver.cluster.alter(envelope -> envelope.getFrom().equals("n3")
                ? (Envelope) change(
                        envelope,
                        message -> message instanceof Member member
                                ? wrong.apply(member.toBuilder()).build()
                                : message)
                : envelope);
        driver.cluster.join();
        driver.pass(Duration.ofSeconds(3));

        assertThat(driver.status().getNodesList())
                .map(node -> node.getId() + " at " + node.getAddress() + (node.getCoordinator() ? " votes" : ""))
                .containsExactly("n1 at n1 votes", "n2 at n2");
    }

    private static void work(ClusterDriver driver) {
        ReadOnly.Builder stale = ReadOnly.newBuilder().setMaxStaleness(Times.duration(Duration.ofSeconds(5)));
        Step scan = Step.newBuilder().setScan(Scan.getDefaultInstance()).build();
        Step history =
                Step.newBuilder().setHistory(History.newBuilder().setKey("k")).build();
        driver.cluster.join();
        for (int round = 0; round < 4; round++) {
            var node = driver.cluster.nodes().get(round);
            driver.run(node, steps(get("k"), scan, add("n", 1)));
            driver.run(node, steps(get("k"), scan).setReadOnly(ReadOnly.getDefaultInstance()));
            driver.run(node, steps(get("k"), scan).setReadOnly(stale));
            driver.run(node, steps(history).setReadOnly(stale));
            driver.call(
                    node, Call.newBuilder().setWatch(WatchRequest.newBuilder().setSpace("s")));
            driver.pass(Duration.ofMillis(400));
        }
    }

    /** The simulator takes a link that is closed for a violation for a fault of the product. */
    private static Envelope forgiven(Envelope envelope) {
        return envelope.hasFrame()
                ? envelope.toBuilder()
                        .setFrame(envelope.getFrame().toBuilder().clearViolation())
                        .build()
                : envelope;
    }

    private Message spoil(Message message, String name, int wrong) {
        altered++;
        Message.Builder builder = message.toBuilder();
        if (name == null) {
            return builder.clearOneof(
                            message.getDescriptorForType().getRealOneofs().get(0))
                    .build();
        }
        FieldDescriptor field = message.getDescriptorForType().findFieldByName(name);
        builder.clearField(field);
        if (wrong != 0 && field.getJavaType() == FieldDescriptor.JavaType.INT) {
            builder.setField(field, field.isRepeated() ? List.of(wrong) : (Object) wrong);
        }
        return builder.build();
    }

    /** Leaves deliveries alone: a committed decision that a node cannot read does stop it. */
    private static Message change(Message message, UnaryOperator<Message> change) {
        if (message.getDescriptorForType().getName().equals("Delivery")) {
            return message;
        }
        Message.Builder builder = message.toBuilder();
        message.getAllFields().forEach((field, value) -> {
            if (value instanceof Message inner) {
                builder.setField(field, change(inner, change));
            } else if (field.getJavaType() == FieldDescriptor.JavaType.MESSAGE && !field.isMapField()) {
                List<Message> changed = new ArrayList<>();
                ((List<?>) value).forEach(inner -> changed.add(change((Message) inner, change)));
                builder.setField(field, changed);
            }
        });
        return change.apply(builder.build());
    }
}
