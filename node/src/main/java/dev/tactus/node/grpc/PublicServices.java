package dev.tactus.node.grpc;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Message;
import dev.tactus.clock.Beat;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.grpc.UnaryEndpoint.CallMapping;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.v1.AbortTransactionRequest;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.BackupServiceGrpc;
import dev.tactus.v1.BeginBackupRequest;
import dev.tactus.v1.BeginRestoreRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.DrainNodeRequest;
import dev.tactus.v1.EndRestoreRequest;
import dev.tactus.v1.ExportRecordsRequest;
import dev.tactus.v1.FinalizeUpgradeRequest;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.ImportRecordsRequest;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.ListTransactionsRequest;
import dev.tactus.v1.RemoveNodeRequest;
import dev.tactus.v1.RemoveTaskRequest;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.TransactionServiceGrpc;
import dev.tactus.v1.UpdateSpaceRequest;
import dev.tactus.v1.VerifyReplicasRequest;
import io.grpc.MethodDescriptor;
import io.grpc.ServerMethodDefinition;
import io.grpc.ServerServiceDefinition;
import io.grpc.ServiceDescriptor;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.protobuf.ProtoMethodDescriptorSupplier;
import io.grpc.protobuf.services.HealthStatusManager;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Everything that a node offers to clients: transactions, administration, health and reflection. */
final class PublicServices {
    private static final long HEALTH_PERIOD_NANOS = MILLISECONDS.toNanos(50);
    private static final List<String> HEALTH_NAMES = List.of(
            HealthStatusManager.SERVICE_NAME_ALL_SERVICES,
            TransactionServiceGrpc.SERVICE_NAME,
            AdminServiceGrpc.SERVICE_NAME,
            BackupServiceGrpc.SERVICE_NAME);

    private final Backend backend;
    private final NettyLoop loop;
    private final Schema schema;
    private final ReplyBudget budget = new ReplyBudget();
    private final HealthStatusManager health = new HealthStatusManager();
    private final CompletableFuture<Void> serving = new CompletableFuture<>();

    /** @param loop the loop of both the backend and the gRPC server */
    PublicServices(Backend backend, NettyLoop loop) throws IOException {
        this.backend = backend;
        this.loop = loop;
        this.schema = new Schema();
        setHealth(ServingStatus.NOT_SERVING);
        loop.execute(this::watchHealth);
    }

    /** Completes when the node first has a leader. */
    CompletionStage<Void> serving() {
        return serving;
    }

    @SuppressWarnings("deprecation") // Many clients still speak only v1alpha reflection.
    List<ServerServiceDefinition> definitions() {
        return List.of(
                transactions(),
                admin(),
                backup(),
                health.getHealthService().bindService(),
                ProtoReflectionServiceV1.newInstance().bindService(),
                ProtoReflectionService.newInstance().bindService());
    }

    private ServerServiceDefinition transactions() {
        return service(
                TransactionServiceGrpc.getServiceDescriptor(),
                List.of(
                        unary(
                                TransactionServiceGrpc.getRunMethod(),
                                new CallMapping<>(RunRequest.parser(), Call.Builder::setRun, Reply::getRun)),
                        ServerMethodDefinition.create(
                                unparsed(TransactionServiceGrpc.getRunStreamMethod(), Limits.MESSAGE_BYTES),
                                (call, headers) -> new StreamEndpoint(call, callerBackend(), loop, budget)),
                        ServerMethodDefinition.create(
                                unparsed(TransactionServiceGrpc.getWatchMethod(), Limits.REQUEST_BYTES),
                                (call, headers) -> new WatchEndpoint(call, callerBackend(), loop, budget)),
                        unary(
                                TransactionServiceGrpc.getGetOutcomeMethod(),
                                new CallMapping<>(
                                        GetOutcomeRequest.parser(), Call.Builder::setGetOutcome, Reply::getGetOutcome)),
                        unary(
                                TransactionServiceGrpc.getRenewMethod(),
                                new CallMapping<>(RenewRequest.parser(), Call.Builder::setRenew, Reply::getRenew))));
    }

    private ServerServiceDefinition admin() {
        return service(
                AdminServiceGrpc.getServiceDescriptor(),
                List.of(
                        unary(
                                AdminServiceGrpc.getCreateSpaceMethod(),
                                new CallMapping<>(
                                        CreateSpaceRequest.parser(),
                                        Call.Builder::setCreateSpace,
                                        Reply::getCreateSpace)),
                        unary(
                                AdminServiceGrpc.getUpdateSpaceMethod(),
                                new CallMapping<>(
                                        UpdateSpaceRequest.parser(),
                                        Call.Builder::setUpdateSpace,
                                        Reply::getUpdateSpace)),
                        unary(
                                AdminServiceGrpc.getAdmitTaskMethod(),
                                new CallMapping<>(
                                        AdmitTaskRequest.parser(), Call.Builder::setAdmitTask, Reply::getAdmitTask)),
                        unary(
                                AdminServiceGrpc.getListTasksMethod(),
                                new CallMapping<>(
                                        ListTasksRequest.parser(), Call.Builder::setListTasks, Reply::getListTasks)),
                        unary(
                                AdminServiceGrpc.getRemoveTaskMethod(),
                                new CallMapping<>(
                                        RemoveTaskRequest.parser(), Call.Builder::setRemoveTask, Reply::getRemoveTask)),
                        unary(
                                AdminServiceGrpc.getDrainNodeMethod(),
                                new CallMapping<>(
                                        DrainNodeRequest.parser(), Call.Builder::setDrainNode, Reply::getDrainNode)),
                        unary(
                                AdminServiceGrpc.getRemoveNodeMethod(),
                                new CallMapping<>(
                                        RemoveNodeRequest.parser(), Call.Builder::setRemoveNode, Reply::getRemoveNode)),
                        unary(
                                AdminServiceGrpc.getListTransactionsMethod(),
                                new CallMapping<>(
                                        ListTransactionsRequest.parser(),
                                        Call.Builder::setListTransactions,
                                        Reply::getListTransactions)),
                        unary(
                                AdminServiceGrpc.getAbortTransactionMethod(),
                                new CallMapping<>(
                                        AbortTransactionRequest.parser(),
                                        Call.Builder::setAbortTransaction,
                                        Reply::getAbortTransaction)),
                        unary(
                                AdminServiceGrpc.getFinalizeUpgradeMethod(),
                                new CallMapping<>(
                                        FinalizeUpgradeRequest.parser(),
                                        Call.Builder::setFinalizeUpgrade,
                                        Reply::getFinalizeUpgrade)),
                        unary(
                                AdminServiceGrpc.getVerifyReplicasMethod(),
                                new CallMapping<>(
                                        VerifyReplicasRequest.parser(),
                                        Call.Builder::setVerifyReplicas,
                                        Reply::getVerifyReplicas)),
                        unary(
                                AdminServiceGrpc.getGetStatusMethod(),
                                new CallMapping<>(
                                        GetStatusRequest.parser(), Call.Builder::setGetStatus, Reply::getGetStatus))));
    }

    private ServerServiceDefinition backup() {
        return service(
                BackupServiceGrpc.getServiceDescriptor(),
                List.of(
                        unary(
                                BackupServiceGrpc.getBeginBackupMethod(),
                                new CallMapping<>(
                                        BeginBackupRequest.parser(),
                                        Call.Builder::setBeginBackup,
                                        Reply::getBeginBackup)),
                        unary(
                                BackupServiceGrpc.getExportRecordsMethod(),
                                new CallMapping<>(
                                        ExportRecordsRequest.parser(),
                                        Call.Builder::setExportRecords,
                                        Reply::getExportRecords)),
                        unary(
                                BackupServiceGrpc.getBeginRestoreMethod(),
                                new CallMapping<>(
                                        BeginRestoreRequest.parser(),
                                        Call.Builder::setBeginRestore,
                                        Reply::getBeginRestore)),
                        unary(
                                BackupServiceGrpc.getImportRecordsMethod(),
                                new CallMapping<>(
                                        ImportRecordsRequest.parser(),
                                        Call.Builder::setImportRecords,
                                        Reply::getImportRecords)),
                        unary(
                                BackupServiceGrpc.getEndRestoreMethod(),
                                new CallMapping<>(
                                        EndRestoreRequest.parser(),
                                        Call.Builder::setEndRestore,
                                        Reply::getEndRestore))));
    }

    private ServerServiceDefinition service(ServiceDescriptor generated, List<ServerMethodDefinition<?, ?>> methods) {
        ServiceDescriptor.Builder descriptor =
                ServiceDescriptor.newBuilder(generated.getName()).setSchemaDescriptor(schema.of(generated));
        methods.forEach(method -> descriptor.addMethod(method.getMethodDescriptor()));
        ServerServiceDefinition.Builder service = ServerServiceDefinition.builder(descriptor.build());
        methods.forEach(service::addMethod);
        return service.build();
    }

    private <Q, R extends Message> ServerMethodDefinition<UnparsedMessage, R> unary(
            MethodDescriptor<Q, R> method, CallMapping<Q, R> mapping) {
        return ServerMethodDefinition.create(
                unparsed(method, Limits.REQUEST_BYTES),
                (call, headers) -> new UnaryEndpoint<>(call, mapping, callerBackend(), loop, budget));
    }

    /** What an endpoint must be given in place of the bare backend, which checks no rights. */
    private CallerBackend callerBackend() {
        return new CallerBackend(backend, AuthInterceptor.caller(), PositionInterceptor.callerPosition());
    }

    private static <R> MethodDescriptor<UnparsedMessage, R> unparsed(MethodDescriptor<?, R> method, int limit) {
        var schema = (ProtoMethodDescriptorSupplier) Objects.requireNonNull(method.getSchemaDescriptor());
        Descriptor request = schema.getMethodDescriptor().getInputType();
        return method.toBuilder(UnparsedMessage.marshaller(request, limit), method.getResponseMarshaller())
                .build();
    }

    private void watchHealth() {
        boolean serves = backend.whyNotServing().isEmpty();
        setHealth(serves ? ServingStatus.SERVING : ServingStatus.NOT_SERVING);
        if (serves) {
            serving.complete(null);
            Beat.next(loop, System.nanoTime(), this::watchHealth);
        } else {
            loop.schedule(HEALTH_PERIOD_NANOS, this::watchHealth);
        }
    }

    private void setHealth(ServingStatus status) {
        HEALTH_NAMES.forEach(name -> health.setStatus(name, status));
    }
}
