package dev.tactus.node.grpc;

import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.security.ClientSecurity;
import dev.tactus.node.security.Caller;
import dev.tactus.node.security.TokenAuthenticator;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.health.v1.HealthGrpc;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;

/**
 * Authenticates each call on a secured port, before any message is read. Internal services need a node's certificate,
 * and health checks need nothing. Every other method needs a token, by default one with admin on all spaces.
 */
final class AuthInterceptor implements ServerInterceptor {

    private static final Context.Key<Caller> CALLER = Context.keyWithDefault("caller", Caller.UNCHECKED);
    private static final Failure NODES_ONLY = Failures.of(
            Reason.REASON_NODES_ONLY,
            "this service is only for callers with the certificate of one of the cluster's nodes");

    /** These methods send the caller's rights in each {@code Call}, to be checked where the space is known. */
    private static final Set<String> CHECKED_PER_SPACE = Stream.<MethodDescriptor<?, ?>>of(
                    TransactionServiceGrpc.getRunMethod(),
                    TransactionServiceGrpc.getRunStreamMethod(),
                    TransactionServiceGrpc.getWatchMethod(),
                    TransactionServiceGrpc.getGetOutcomeMethod(),
                    TransactionServiceGrpc.getRenewMethod(),
                    AdminServiceGrpc.getCreateSpaceMethod(),
                    AdminServiceGrpc.getUpdateSpaceMethod(),
                    AdminServiceGrpc.getAdmitTaskMethod(),
                    AdminServiceGrpc.getListTasksMethod(),
                    AdminServiceGrpc.getRemoveTaskMethod(),
                    AdminServiceGrpc.getGetStatusMethod())
            .map(MethodDescriptor::getFullMethodName)
            .collect(Collectors.toUnmodifiableSet());

    private final TokenAuthenticator tokens;

    AuthInterceptor(TokenAuthenticator tokens) {
        this.tokens = tokens;
    }

    /** The caller of the call that is being started on this thread. */
    static Caller caller() {
        return CALLER.get();
    }

    @Override
    public <Q, R> ServerCall.Listener<Q> interceptCall(
            ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
        String method = call.getMethodDescriptor().getFullMethodName();
        if (method.startsWith(HealthGrpc.SERVICE_NAME + "/")) {
            return next.startCall(call, headers);
        }
        if (method.startsWith("tactus.internal.")) {
            return fromNode(call) ? next.startCall(call, headers) : GrpcStatuses.refuse(call, NODES_ONLY);
        }
        Caller caller = tokens.caller(headers.get(ClientSecurity.AUTHORIZATION));
        boolean checkedPerSpace = CHECKED_PER_SPACE.contains(method);
        Caller entitled = checkedPerSpace || method.startsWith("grpc.reflection.")
                ? caller
                : () -> {
                    Rights rights = caller.rights();
                    rights.require(RequiredRight.ADMIN_OF_ALL);
                    return rights;
                };
        try {
            entitled.rights();
        } catch (Refusal refusal) {
            return GrpcStatuses.refuse(call, refusal.failure());
        }
        Context context = Context.current().withValue(CALLER, caller);
        if (checkedPerSpace) {
            return Contexts.interceptCall(context, call, headers, next);
        }
        RevocableCall<Q, R> revocable = new RevocableCall<>(call, entitled);
        return revocable.guard(Contexts.interceptCall(context, revocable, headers, next));
    }

    /** The handshake has already refused any certificate that is not a node's. */
    private static boolean fromNode(ServerCall<?, ?> call) {
        SSLSession session = call.getAttributes().get(Grpc.TRANSPORT_ATTR_SSL_SESSION);
        try {
            return session != null && session.getPeerCertificates().length > 0;
        } catch (SSLPeerUnverifiedException anonymous) {
            return false;
        }
    }
}
