package dev.tactus.cli.client;

import static com.google.common.util.concurrent.Uninterruptibles.awaitUninterruptibly;
import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.Any;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.rpc.ErrorInfo;
import dev.tactus.Tactus;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Quantities;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.network.HostNames;
import dev.tactus.internal.network.HostResolver;
import dev.tactus.internal.security.ClientSecurity;
import dev.tactus.node.config.Address;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientInterceptors;
import io.grpc.ConnectivityState;
import io.grpc.Deadline;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.MetadataUtils;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A command's connection to a cluster. Unlike the SDK, which waits for a cluster to come back, it gives up as soon as
 * no address answers. It calls only the first cluster that it reaches, and fails if that cluster's history is rewound
 * between two calls.
 */
public final class ClusterConnection implements ClusterCaller, AutoCloseable {
    private static final Duration RETRY_PAUSE = Duration.ofMillis(200);

    /** Added to the timeout, so that the cluster's definite answer about a deadline can arrive first. */
    private static final Duration GRACE = Duration.ofSeconds(2);

    private static final int RESPONSE_BYTES = 64 << 20;

    private static final Set<String> NO_EFFECT = Set.of("NO_LEADER", "NO_REPLICA", "TOO_STALE");

    private final List<Address> addresses;
    private final CredentialFlags credentials;
    private final ClientSecurity security;
    private final Duration timeout;
    private @Nullable ManagedChannel channel;

    /** The latest position that a node has returned. Null before the first, and always with nodes of release 0.1.0. */
    private @Nullable Position position;

    /** Each address once for each host that its name resolved to when the channel was opened. */
    private List<ResolvedAddress> endpoints = List.of();

    private record ResolvedAddress(Address address, String host) {}

    private int next;

    public ClusterConnection(List<Address> addresses, CredentialFlags credentials, Duration timeout) {
        this.credentials = credentials;
        this.security = credentials.security(addresses);
        this.addresses = addresses;
        this.timeout = timeout;
    }

    /** Makes a call, and repeats it on the next address while the cluster is unavailable. */
    @Override
    public <Q, R> R call(MethodDescriptor<Q, R> method, Q request) {
        // A new JVM takes a while to connect, which should not count against a short timeout.
        open("");
        Deadline deadline = Deadline.after(timeout.toNanos(), NANOSECONDS);
        CallOptions options = CallOptions.DEFAULT.withDeadline(deadline.offset(GRACE.toNanos(), NANOSECONDS));
        String maybeApplied = "";
        int tooStale = 0;

        while (true) {
            try {
                return exchange(open(maybeApplied), method, options, request);
            } catch (StatusRuntimeException failed) {
                Status status = failed.getStatus();
                Optional<String> reason = reason(failed);
                if (reason.equals(Optional.of("WRONG_CLUSTER"))) {
                    String refusedBy = "; " + current() + " refused it: " + status.getDescription();
                    if (deadline.isExpired() || endpoints.size() == 1) {
                        throw new CommandFailure(
                                "no node of this command's cluster answers" + refusedBy + maybeApplied);
                    }
                    close();
                    sleepUninterruptibly(RETRY_PAUSE);
                    continue;
                }
                // Another node may have a fresher snapshot, but waiting for one is not what was asked.
                boolean stale = reason.equals(Optional.of("TOO_STALE"));
                if (status.getCode() != Status.Code.UNAVAILABLE
                        || deadline.isExpired()
                        || (stale && ++tooStale >= endpoints.size())) {
                    throw new CommandFailure(
                            reason.isPresent() ? status.getDescription() + maybeApplied : explain(status));
                }
                if (reason.filter(NO_EFFECT::contains).isEmpty()) {
                    maybeApplied = "; an earlier attempt may have taken effect";
                }
                close();
                sleepUninterruptibly(stale ? Duration.ZERO : RETRY_PAUSE);
            }
        }
    }

    /** Sends the command's position with a call, and takes the node's from the trailers. */
    private <Q, R> R exchange(ManagedChannel to, MethodDescriptor<Q, R> method, CallOptions options, Q request) {
        Metadata headers = new Metadata();
        if (position != null) {
            headers.put(Positions.METADATA, Positions.encode(position));
        }
        AtomicReference<Metadata> trailers = new AtomicReference<>();
        Channel positioned = ClientInterceptors.intercept(
                to,
                MetadataUtils.newAttachHeadersInterceptor(headers),
                MetadataUtils.newCaptureMetadataInterceptor(new AtomicReference<>(), trailers));
        R response = ClientCalls.blockingUnaryCall(positioned, method, options, request);
        Optional.ofNullable(trailers.get())
                .map(metadata -> metadata.get(Positions.METADATA))
                .flatMap(Positions::parse)
                .filter(given -> position == null || given.getTime() > position.getTime())
                .ifPresent(given -> position = given);
        return response;
    }

    /**
     * Learns the cluster's id before the first real call, so that a retry of that call cannot take effect in another
     * cluster. It sends an empty renewal, which any node answers without the leader.
     */
    private void learnPosition(ManagedChannel from) {
        try {
            CallOptions options = CallOptions.DEFAULT.withDeadlineAfter(GRACE);
            exchange(from, TransactionServiceGrpc.getRenewMethod(), options, RenewRequest.getDefaultInstance());
        } catch (StatusRuntimeException failed) {
            // The real call will fail in the same way, and report it.
        }
    }

    private Address current() {
        return endpoints.get((next - 1) % endpoints.size()).address();
    }

    /** Resolves names here, since gRPC would always pick the first host of a name that accepts a connection. */
    private List<ResolvedAddress> lookUp() {
        List<ResolvedAddress> found = new ArrayList<>();
        for (Address address : addresses) {
            List<String> hosts = HostNames.isOneMachine(address.host())
                    ? List.of()
                    : HostNames.lookUp(address.host(), address.port());
            (hosts.size() > 1 ? hosts : List.of(address.host()))
                    .forEach(host -> found.add(new ResolvedAddress(address, host)));
        }
        return found;
    }

    /** An SDK client of the same nodes, with the same CA and token. Some node must answer now. */
    public Tactus client() {
        open("");
        close();
        return credentials.connect(addresses);
    }

    /** The reason in the status's ErrorInfo. Empty if the failure is the transport's. */
    private static Optional<String> reason(StatusRuntimeException failed) {
        List<Any> details = StatusProto.fromStatusAndTrailers(failed.getStatus(), failed.getTrailers())
                .getDetailsList();
        try {
            return details.isEmpty()
                    ? Optional.empty()
                    : Optional.of(details.get(0).unpack(ErrorInfo.class).getReason());
        } catch (InvalidProtocolBufferException foreign) {
            return Optional.empty();
        }
    }

    private String explain(Status status) {
        return switch (status.getCode()) {
            case DEADLINE_EXCEEDED, UNAVAILABLE ->
                "no answer within " + Quantities.format(timeout) + ", so the outcome is unknown";
            case UNIMPLEMENTED -> "the server does not know this call; is --address the gRPC port of a Tactus node?";
            default -> status.getCode() + ": " + status.getDescription();
        };
    }

    private ManagedChannel open(String maybeApplied) {
        Failure refusal = null;
        endpoints = channel == null ? lookUp() : endpoints;
        for (int tried = 0; channel == null && tried < endpoints.size(); tried++) {
            ResolvedAddress endpoint = endpoints.get(next++ % endpoints.size());
            int port = endpoint.address().port();
            ManagedChannel candidate = security.configure(NettyChannelBuilder.forTarget(
                            HostResolver.target(endpoint.host(), port), security.credentials()))
                    .disableRetry()
                    .maxInboundMessageSize(RESPONSE_BYTES)
                    .build();
            if (connects(candidate)) {
                channel = candidate;
                if (position == null && endpoints.size() > 1) {
                    learnPosition(candidate);
                }
            } else {
                boolean broke = candidate.getState(false) != ConnectivityState.CONNECTING;
                candidate.shutdownNow();
                refusal = refusal == null && broke ? security.diagnose(endpoint.host(), port) : refusal;
            }
        }
        if (channel == null && refusal != null) {
            throw new CommandFailure(refusal.getMessage() + maybeApplied);
        }
        if (channel == null) {
            throw new CommandFailure("no node answers at "
                    + addresses.stream().map(Address::toString).collect(joining(", "))
                    + (maybeApplied.isEmpty()
                            ? "; start one with 'tactus dev', or give a node's gRPC port in --address"
                            : maybeApplied));
        }
        return channel;
    }

    /** A host that neither accepts nor refuses is given only its share of the timeout. */
    private boolean connects(ManagedChannel candidate) {
        Duration limit = timeout.dividedBy(endpoints.size()).plus(GRACE);
        ConnectivityState state = candidate.getState(true);
        while (state == ConnectivityState.IDLE || state == ConnectivityState.CONNECTING) {
            CountDownLatch changed = new CountDownLatch(1);
            candidate.notifyWhenStateChanged(state, changed::countDown);
            if (!awaitUninterruptibly(changed, limit)) {
                return false;
            }
            state = candidate.getState(false);
        }
        return state == ConnectivityState.READY;
    }

    @Override
    public void close() {
        if (channel != null) {
            channel.shutdownNow();
            channel = null;
        }
    }
}
