package dev.tactus.node.grpc;

import static com.google.common.base.CaseFormat.LOWER_UNDERSCORE;
import static com.google.common.base.CaseFormat.UPPER_CAMEL;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import dev.tactus.clock.Beat;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.grpc.UnaryEndpoint.CallMapping;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.BackupServiceGrpc;
import dev.tactus.v1.Position;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.MethodDescriptor;
import io.grpc.MethodDescriptor.PrototypeMarshaller;
import io.grpc.ServerMethodDefinition;
import io.grpc.ServerServiceDefinition;
import io.grpc.ServiceDescriptor;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.protobuf.services.HealthStatusManager;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;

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
                unaryService(AdminServiceGrpc.getServiceDescriptor()),
                unaryService(BackupServiceGrpc.getServiceDescriptor()),
                health.getHealthService().bindService(),
                ProtoReflectionServiceV1.newInstance().bindService(),
                ProtoReflectionService.newInstance().bindService());
    }

    private ServerServiceDefinition transactions() {
        return service(
                TransactionServiceGrpc.getServiceDescriptor(),
                unary(TransactionServiceGrpc.getRunMethod(), Call.Builder::setRun, Reply::getRun),
                ServerMethodDefinition.create(
                        unparsed(TransactionServiceGrpc.getRunStreamMethod(), Limits.MESSAGE_BYTES),
                        (call, headers) -> new StreamEndpoint(call, endpointContext())),
                ServerMethodDefinition.create(
                        unparsed(TransactionServiceGrpc.getWatchMethod(), Limits.REQUEST_BYTES),
                        (call, headers) -> new WatchEndpoint(call, endpointContext())),
                unary(TransactionServiceGrpc.getGetOutcomeMethod(), Call.Builder::setGetOutcome, Reply::getGetOutcome),
                unary(TransactionServiceGrpc.getRenewMethod(), Call.Builder::setRenew, Reply::getRenew));
    }

    /** A service of unary methods, each of which has a field of its own name in {@code Call} and in {@code Reply}. */
    @SuppressWarnings("unchecked") // Generated methods take and return messages.
    private ServerServiceDefinition unaryService(ServiceDescriptor generated) {
        var methods = generated.getMethods().stream().map(method -> unary((MethodDescriptor<Message, Message>) method));
        return service(generated, methods.toArray(ServerMethodDefinition<?, ?>[]::new));
    }

    private ServerMethodDefinition<?, ?> unary(MethodDescriptor<Message, Message> method) {
        String name = UPPER_CAMEL.to(LOWER_UNDERSCORE, Objects.requireNonNull(method.getBareMethodName()));
        var in = Objects.requireNonNull(Call.getDescriptor().findFieldByName(name), name);
        var out = Objects.requireNonNull(Reply.getDescriptor().findFieldByName(name), name);
        return unary(method, (call, request) -> call.setField(in, request), reply -> (Message) reply.getField(out));
    }

    private ServerServiceDefinition service(ServiceDescriptor generated, ServerMethodDefinition<?, ?>... methods) {
        ServiceDescriptor.Builder descriptor =
                ServiceDescriptor.newBuilder(generated.getName()).setSchemaDescriptor(schema.of(generated));
        Stream.of(methods).forEach(method -> descriptor.addMethod(method.getMethodDescriptor()));
        ServerServiceDefinition.Builder service = ServerServiceDefinition.builder(descriptor.build());
        Stream.of(methods).forEach(service::addMethod);
        return service.build();
    }

    private <Q extends Message, R extends Message> ServerMethodDefinition<UnparsedMessage, R> unary(
            MethodDescriptor<Q, R> method,
            BiFunction<Call.Builder, Q, Call.Builder> request,
            Function<Reply, R> response) {
        @SuppressWarnings("unchecked") // A generated message's parser makes messages of its own class.
        var parser = (Parser<Q>) requestType(method).getParserForType();
        var mapping = new CallMapping<>(parser, request, response);
        return ServerMethodDefinition.create(
                unparsed(method, Limits.REQUEST_BYTES),
                (call, headers) -> new UnaryEndpoint<>(call, mapping, endpointContext()));
    }

    private EndpointContext endpointContext() {
        Position position = PositionInterceptor.callerPosition();
        return EndpointContext.of(backend, AuthInterceptor.caller(), position, loop, budget.new Account());
    }

    private static <R> MethodDescriptor<UnparsedMessage, R> unparsed(
            MethodDescriptor<? extends Message, R> method, int limit) {
        var marshaller = UnparsedMessage.marshaller(requestType(method).getDescriptorForType(), limit);
        return method.toBuilder(marshaller, method.getResponseMarshaller()).build();
    }

    private static <Q extends Message> Q requestType(MethodDescriptor<Q, ?> method) {
        return Objects.requireNonNull(((PrototypeMarshaller<Q>) method.getRequestMarshaller()).getMessagePrototype());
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
