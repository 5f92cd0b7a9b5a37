package dev.tactus.cli.security;

import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.assertFails;
import static dev.tactus.node.RawClient.get;
import static dev.tactus.node.RawClient.nested;
import static dev.tactus.node.RawClient.next;
import static dev.tactus.node.RawClient.put;
import static dev.tactus.node.RawClient.request;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import com.google.protobuf.ByteString;
import com.google.protobuf.Empty;
import com.google.protobuf.util.Durations;
import dev.tactus.node.Node;
import dev.tactus.node.RawClient;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.Abort;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.AdminServiceGrpc.AdminServiceBlockingStub;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.BackupServiceGrpc;
import dev.tactus.v1.Check;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Get;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.ListTransactionsRequest;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RemoveTaskRequest;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.Retention;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.Share;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.Timing;
import dev.tactus.v1.TransactionServiceGrpc;
import dev.tactus.v1.TransactionServiceGrpc.TransactionServiceBlockingStub;
import dev.tactus.v1.UpdateSpaceRequest;
import dev.tactus.v1.Value;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.InsecureChannelCredentials;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.Status.Code;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/** Three secured nodes, called through one that does not lead, so that rights must travel with each call. */
@Timeout(120)
class SecuredClusterTest {
    private static final Step ABORT =
            Step.newBuilder().setAbort(Abort.getDefaultInstance()).build();
    private static final ReadOnly SNAPSHOT =
            ReadOnly.newBuilder().setMaxStaleness(Durations.fromSeconds(60)).build();

    @TempDir
    static Path root;

    private static SecuredCluster cluster;
    private static Channel anonymous;

    @BeforeAll
    static void start() throws Exception {
        cluster = new SecuredCluster(
                root,
                3,
                Map.of(
                        "writer",
                        "write:shop",
                        "reader",
                        "read:shop",
                        "analyst",
                        "write:shop read:plant",
                        "stranger",
                        "write:default",
                        "keeper",
                        "admin:shop"));
        anonymous = cluster.channel(cluster.peers.get(0).grpc(), cluster.tls().build());
        eventually(
                "all have joined", () -> status("admin").getNodesList().stream().allMatch(NodeStatus::getParticipant));
        if (status("admin").getLeader().equals("n1")) {
            anonymous =
                    cluster.channel(cluster.peers.get(1).grpc(), cluster.tls().build());
        }
        admin("admin")
                .createSpace(CreateSpaceRequest.newBuilder()
                        .setName("plant")
                        .setTiming(Timing.TIMING_HARD)
                        .build());
        admin("admin")
                .createSpace(CreateSpaceRequest.newBuilder()
                        .setName("shop")
                        .addReads("plant")
                        .build());
        admin("admin").admitTask(task("pump", "plant"));
    }

    @AfterAll
    static void stop() {
        cluster.close();
    }

    @Test
    void aSecuredClusterCommitsAndEveryNodeServesTheResult() throws Exception {
        assertThat(as("writer").run(shop(put("k", "v")).build()).getState()).isEqualTo(State.STATE_COMMITTED);
        for (CoordinatorAddress peer : cluster.peers) {
            Channel channel = RawClient.authorized(
                    cluster.channel(peer.grpc(), cluster.tls().build()), "bearer " + cluster.token("reader"));
            RunResponse read = TransactionServiceGrpc.newBlockingStub(channel)
                    .run(shop(get("k")).build());
            assertThat(read.getResults(0).getGet().getValue().getText()).isEqualTo("v");
        }
    }

    @Test
    void allButHealthNeedsAValidToken() throws Exception {
        Map<Channel, String> reasons = Map.of(
                anonymous,
                "TOKEN_MISSING",
                RawClient.authorized(anonymous, cluster.token("admin")),
                "TOKEN_MISSING",
                RawClient.authorized(anonymous, "Bearer " + cluster.token("admin") + "x"),
                "TOKEN_INVALID");
        for (var caller : reasons.entrySet()) {
            for (var service : List.of(
                    TransactionServiceGrpc.getServiceDescriptor(),
                    AdminServiceGrpc.getServiceDescriptor(),
                    BackupServiceGrpc.getServiceDescriptor())) {
                for (MethodDescriptor<?, ?> method : service.getMethods()) {
                    assertFails(
                                    Code.UNAUTHENTICATED,
                                    caller.getValue(),
                                    () -> call(caller.getKey(), method.getFullMethodName()))
                            .doesNotContain(cluster.token("admin"));
                }
            }
        }
        assertThat(HealthGrpc.newBlockingStub(anonymous)
                        .check(HealthCheckRequest.getDefaultInstance())
                        .getStatus())
                .isEqualTo(ServingStatus.SERVING);
    }

    @Test
    void aNewTransactionNeedsTheRightForWhatItDoes() throws Exception {
        Step forUpdate = Step.newBuilder()
                .setGet(Get.newBuilder().setKey("k").setForUpdate(true))
                .build();
        for (RunRequest.Builder update :
                List.of(shop(nested(2, put("k", "no"))), shop(forUpdate), shop().setKeepOpen(true))) {
            assertLacks("write", "shop", () -> as("reader").run(update.build()));
        }
        for (RunRequest.Builder read : List.of(
                shop(get("k")), shop().setReadOnly(ReadOnly.getDefaultInstance()), shop().setReadOnly(SNAPSHOT))) {
            assertLacks("read", "shop", () -> as("stranger").run(read.build()));
            assertThat(as("reader").run(read.build()).getState()).isEqualTo(State.STATE_COMMITTED);
        }
        assertLacks(
                "write",
                "plant",
                () -> as("analyst").run(RunRequest.newBuilder().setTask("pump").build()));
        assertLacks(
                "read",
                "shop",
                () -> as("stranger")
                        .watch(WatchRequest.newBuilder().setSpace("shop").build())
                        .next());
    }

    @Test
    void aHandleGivesNoRightsThatTheTokenLacks() throws Exception {
        Step share = Step.newBuilder().setShare(Share.getDefaultInstance()).build();
        RunResponse open = as("writer").run(kept(shop(put("h", "secret"), share)));
        String handle = open.getTransaction();
        for (RunRequest.Builder use : List.of(
                steps(get("h")).setTransaction(handle).setKeepOpen(true),
                steps().setTransaction(handle),
                steps(ABORT).setTransaction(handle),
                steps(get("h")).setParent(handle).setSpace("default"),
                steps(get("h")).setParent(open.getResults(1).getShare().getParent()))) {
            assertLacks("write", "shop", () -> as("stranger").run(use.build()));
            assertLacks("write", "shop", () -> as("reader").run(use.build()));
        }
        assertThat(renew("reader", handle)).containsExactly(Reason.REASON_RIGHT_MISSING);
        assertThat(renew("analyst", handle)).isEmpty();
        assertThat(as("analyst").run(steps().setTransaction(handle).build()).getState())
                .isEqualTo(State.STATE_COMMITTED);
    }

    @Test
    void aHandleDoesNotTellStrangersWhyItsTransactionFailed() throws Exception {
        String handle = as("writer").run(kept(shop())).getTransaction();
        Step check = Step.newBuilder()
                .setCheck(Check.newBuilder()
                        .setKey("secret")
                        .setEquals(Value.newBuilder().setNumber(1)))
                .build();
        assertFails(
                Code.FAILED_PRECONDITION,
                "CHECK_FAILED",
                () -> as("writer").run(steps(check).setTransaction(handle).build()));
        assertLacks(
                "write",
                "shop",
                () -> as("stranger").run(steps().setTransaction(handle).build()));
        assertThat(renew("stranger", handle)).containsExactly(Reason.REASON_RIGHT_MISSING);
        assertThat(renew("writer", handle)).containsExactly(Reason.REASON_CHECK_FAILED);
    }

    @Test
    void theHandleOfAReaderNeedsTheReadRight() throws Exception {
        for (ReadOnly mode : List.of(SNAPSHOT, ReadOnly.getDefaultInstance())) {
            String handle = as("reader").run(kept(shop().setReadOnly(mode))).getTransaction();
            for (RunRequest.Builder use : List.of(
                    steps(get("k")).setTransaction(handle),
                    steps(ABORT).setTransaction(handle),
                    steps(get("k")).setParent(handle))) {
                assertLacks("read", "shop", () -> as("stranger").run(use.build()));
            }
            assertThat(renew("stranger", handle)).containsExactly(Reason.REASON_RIGHT_MISSING);
            assertThat(renew("reader", handle)).isEmpty();
            assertThat(as("reader")
                            .run(steps(get("k")).setTransaction(handle).build())
                            .getState())
                    .isEqualTo(State.STATE_COMMITTED);
        }
    }

    @Test
    void aReadOfAnotherSpaceAndItsReplayNeedTheRightOnThatSpace() throws Exception {
        Step other = nested(
                1,
                Step.newBuilder()
                        .setGet(Get.newBuilder().setKey("k").setSpace("plant"))
                        .build());
        assertLacks("read", "plant", () -> as("writer").run(shop(other).build()));
        String handle = as("analyst").run(kept(shop())).getTransaction();
        assertLacks(
                "read",
                "plant",
                () -> as("writer").run(steps(other).setParent(handle).build()));

        as("analyst")
                .run(steps(other, put("o", "v"))
                        .setTransaction(handle)
                        .setRequestId("other")
                        .build());
        assertLacks("read", "plant", () -> as("writer").getOutcome(outcome("other")));
        assertLacks(
                "read",
                "plant",
                () -> as("writer").run(shop().setRequestId("other").build()));
        assertThat(as("analyst").getOutcome(outcome("other")).getResultsCount()).isEqualTo(2);
    }

    @Test
    void anIdReplaysOnlyToThoseWhoMayReadItsAnswer() throws Exception {
        String early = as("stranger").run(kept(steps().setRequestId("id"))).getTransaction();
        RunResponse first = as("writer")
                .run(shop(get("k"), put("r", "v")).setRequestId("id").build());
        assertLacks("read", "shop", () -> as("stranger").getOutcome(outcome("id")));
        for (RunRequest.Builder repeat : List.of(
                steps().setRequestId("id"),
                steps().setRequestId("id").setTransaction("gone"),
                steps().setRequestId("id").setKeepOpen(true),
                steps().setTransaction(early))) {
            assertLacks("read", "shop", () -> as("stranger").run(repeat.build()));
        }
        assertThat(as("reader").getOutcome(outcome("id")).getResultsList()).isEqualTo(first.getResultsList());

        ClientRequest counted = ClientRequest.newBuilder()
                .setClient(ByteString.copyFromUtf8("c"))
                .setSequence(1)
                .build();
        RunResponse open = as("writer").run(kept(shop(get("k")).setClientRequest(counted)));
        assertLacks("read", "shop", () -> as("stranger").run(kept(steps().setClientRequest(counted))));
        assertThat(as("analyst").run(kept(shop(get("k")).setClientRequest(counted))))
                .isEqualTo(open);
    }

    @Test
    void aTokenThatOnlyReadsCannotUseUpAnId() throws Exception {
        assertFails(Code.PERMISSION_DENIED, "RIGHT_MISSING", () -> as("reader").getOutcome(outcome("unused")))
                .contains("write right");
        as("reader").run(shop(get("k")).setRequestId("unused").build());
        assertThat(as("writer")
                        .run(shop(put("u", "v")).setRequestId("unused").build())
                        .getState())
                .isEqualTo(State.STATE_COMMITTED);
        assertThat(as("writer").getOutcome(outcome("never sent")).getState()).isEqualTo(State.STATE_ABORTED);
    }

    @Test
    void administrationNeedsAdminOnEachSpaceConcerned() throws Exception {
        UpdateSpaceRequest update = UpdateSpaceRequest.newBuilder()
                .setName("shop")
                .setRetention(Retention.newBuilder().setAge(Durations.fromHours(1)))
                .build();
        assertLacks("admin", "shop", () -> admin("writer").updateSpace(update));
        assertThat(admin("keeper").updateSpace(update).getSpace().getRetention().getAge())
                .isEqualTo(Durations.fromHours(1));
        assertLacks(
                "admin",
                "plant",
                () -> admin("keeper")
                        .updateSpace(update.toBuilder().addReads("plant").build()));
        assertLacks(
                "admin",
                "new",
                () -> admin("keeper")
                        .createSpace(
                                CreateSpaceRequest.newBuilder().setName("new").build()));
        assertLacks("admin", "plant", () -> admin("keeper").admitTask(task("valve", "plant")));
        assertLacks(
                "admin",
                "plant",
                () -> admin("keeper")
                        .removeTask(
                                RemoveTaskRequest.newBuilder().setName("pump").build()));
    }

    @Test
    void theClusterIsManagedOnlyWithAdminOnAllSpaces() throws Exception {
        ListTransactionsRequest list =
                ListTransactionsRequest.newBuilder().setSpace("plant").build();
        assertFails(
                        Code.PERMISSION_DENIED,
                        "RIGHT_MISSING",
                        () -> admin("keeper").listTransactions(list))
                .endsWith("admin right on all spaces");
        assertThat(admin("admin").listTransactions(list).getOpen()).isZero();
    }

    @Test
    void listingsShowOnlyWhatTheTokenMayRead() throws Exception {
        assertThat(status("admin").toString()).contains("\"shop\"", "\"plant\"", "\"default\"");
        assertThat(status("reader").toString()).contains("\"shop\"").doesNotContain("plant", "default");
        assertThat(admin("analyst")
                        .listTasks(ListTasksRequest.getDefaultInstance())
                        .getTasksList())
                .hasSize(1);
        assertThat(admin("reader")
                        .listTasks(ListTasksRequest.getDefaultInstance())
                        .getTasksList())
                .isEmpty();
        assertLacks(
                "read",
                "plant",
                () -> admin("reader")
                        .listTasks(
                                ListTasksRequest.newBuilder().setSpace("plant").build()));
    }

    @Test
    void tokensComeAndGoWithoutARestartEvenOnOpenCalls() throws Exception {
        cluster.files.addToken("guest", List.of("read:shop"));
        eventually("the token is known", () -> catchThrowable(() -> status("guest")) == null);
        Iterator<WatchResponse> watch =
                as("guest").watch(WatchRequest.newBuilder().setSpace("shop").build());
        watch.next();
        var stream = TransactionServiceGrpc.newBlockingV2Stub(channel("guest")).runStream();
        stream.write(RunStreamRequest.newBuilder()
                .addCalls(StreamCall.newBuilder().setRequest(shop(put("k", "no"))))
                .build());
        RunStreamResponse answer = stream.read();
        while (answer.getRepliesCount() == 0) {
            answer = stream.read();
        }
        assertThat(answer.getReplies(0).getFailure().getReason()).isEqualTo(Reason.REASON_RIGHT_MISSING);

        cluster.files.revokeToken("guest");
        assertFails(Code.UNAUTHENTICATED, "TOKEN_INVALID", () -> watch.forEachRemaining(message -> {}));
        Throwable end = catchThrowable(() -> {
            while (stream.hasNext()) {
                stream.read();
            }
        });
        assertThat(Status.fromThrowable(end).getCode()).isEqualTo(Code.UNAUTHENTICATED);
    }

    @Test
    void onlyANodesCertificateOpensInternalServices() throws Exception {
        Path nodes = cluster.files.nodes();
        var asNode = cluster.tls()
                .keyManager(
                        nodes.resolve("n3.crt").toFile(),
                        nodes.resolve("n3.key").toFile())
                .build();
        CoordinatorAddress peer = cluster.peers.get(0);
        for (String method :
                List.of("tactus.internal.v1.PeerService/Send", "tactus.internal.v1.DiskService/ReportNearlyFull")) {
            assertFails(Code.PERMISSION_DENIED, "NODES_ONLY", () -> call(channel("admin"), method));
        }
        call(cluster.channel(peer.grpc(), asNode), "tactus.internal.v1.PeerService/Send");

        String probe = "tactus.internal.v1.RaftProbe/Report";
        assertThat(call(cluster.channel(peer.raft(), asNode), probe).getSerializedSize())
                .isPositive();
        Path foreign = foreignNodes("outsider");
        var asOutsider = cluster.tls()
                .keyManager(
                        foreign.resolve("outsider.crt").toFile(),
                        foreign.resolve("outsider.key").toFile())
                .build();
        for (var credentials :
                List.of(InsecureChannelCredentials.create(), cluster.tls().build(), asOutsider)) {
            Throwable refusal = catchThrowable(() -> call(cluster.channel(peer.raft(), credentials), probe));
            assertThat(Status.fromThrowable(refusal).getCode()).isEqualTo(Code.UNAVAILABLE);
        }
    }

    @Test
    void aNodeWithAForeignCertificateSaysWhyAndNeverJoins() throws Exception {
        assertThat(complaintOf("p1", foreignNodes("p1")))
                .contains("ca.pem does not vouch for its certificate")
                .hasLineCount(1);

        Path trusting = foreignNodes("p2");
        Files.write(
                trusting.resolve("ca.pem"), Files.readAllBytes(cluster.files.authority()), StandardOpenOption.APPEND);
        assertThat(complaintOf("p2", trusting))
                .contains("it refuses this node's certificate")
                .hasLineCount(1);
        assertThat(status("admin").getNodesList()).extracting(NodeStatus::getId).containsExactly("n1", "n2", "n3");
    }

    private static String complaintOf(String id, Path security) throws Exception {
        BlockingQueue<String> lines = new LinkedBlockingQueue<>();
        AppenderBase<ILoggingEvent> listener = new AppenderBase<>() {
            @Override
            protected void append(ILoggingEvent event) {
                lines.add(event.getFormattedMessage());
            }
        };
        listener.start();
        Logger log = (Logger) LoggerFactory.getLogger("dev.tactus.node.peer");
        log.setLevel(Level.WARN);
        log.addAppender(listener);
        try (Node node = Node.start(NodeSettings.builder(id, FreePorts.address(), cluster.peers, root.resolve(id))
                .roles(Set.of(NodeRole.PARTICIPANT))
                .security(security)
                .build())) {
            String line = next(lines);
            assertThat(node.serving()).isNotDone();
            return line;
        } finally {
            log.detachAppender(listener);
            log.setLevel(null);
        }
    }

    private static Path foreignNodes(String id) throws Exception {
        SecurityDirectory foreign = new SecurityDirectory(root.resolve("foreign-" + id));
        foreign.create(Set.of(id), List.of());
        return foreign.nodes();
    }

    /** Sends one empty message to a method of any type. */
    private static Empty call(Channel channel, String method) {
        var empty = ProtoUtils.marshaller(Empty.getDefaultInstance());
        return ClientCalls.blockingUnaryCall(
                channel,
                MethodDescriptor.newBuilder(empty, empty)
                        .setType(MethodDescriptor.MethodType.UNARY)
                        .setFullMethodName(method)
                        .build(),
                CallOptions.DEFAULT,
                Empty.getDefaultInstance());
    }

    private static void assertLacks(String right, String space, ThrowingCallable call) throws IOException {
        assertFails(Code.PERMISSION_DENIED, "RIGHT_MISSING", call)
                .endsWith("lacks the " + right + " right on space \"" + space + "\"");
    }

    private static List<Reason> renew(String token, String handle) {
        return as(token).renew(RenewRequest.newBuilder().addTransactions(handle).build()).getEndedList().stream()
                .map(ended -> ended.getFailure().getReason())
                .toList();
    }

    private static AdmitTaskRequest task(String name, String space) {
        return AdmitTaskRequest.newBuilder()
                .setName(name)
                .setSpace(space)
                .setPeriod(Durations.fromSeconds(10))
                .setBudget(Durations.fromSeconds(1))
                .addWrites("")
                .build();
    }

    private static GetOutcomeRequest outcome(String id) {
        return GetOutcomeRequest.newBuilder().setRequestId(id).build();
    }

    private static RunRequest.Builder steps(Step... steps) {
        return request(steps).toBuilder();
    }

    private static RunRequest.Builder shop(Step... steps) {
        return steps(steps).setSpace("shop");
    }

    private static RunRequest kept(RunRequest.Builder request) {
        return request.setKeepOpen(true)
                .setTimeout(Durations.fromMinutes(2))
                .setLease(Durations.fromMinutes(2))
                .build();
    }

    private static GetStatusResponse status(String token) {
        return admin(token).getStatus(GetStatusRequest.getDefaultInstance());
    }

    private static TransactionServiceBlockingStub as(String token) {
        return TransactionServiceGrpc.newBlockingStub(channel(token));
    }

    private static AdminServiceBlockingStub admin(String token) {
        return AdminServiceGrpc.newBlockingStub(channel(token));
    }

    private static Channel channel(String token) {
        return RawClient.authorized(anonymous, "Bearer " + cluster.token(token));
    }
}
