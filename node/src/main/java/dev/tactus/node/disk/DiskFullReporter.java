package dev.tactus.node.disk;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.protobuf.Empty;
import com.google.protobuf.StringValue;
import dev.tactus.clock.Beat;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.multicast.link.Peer;
import dev.tactus.node.config.Address;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.node.peer.OpenChannels;
import dev.tactus.node.peer.PeerDialer;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.ServerServiceDefinition;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reports to the coordinators while this node's disk is nearly full. On a coordinator it also collects such reports,
 * and applies {@link DiskFullPolicy}. Every coordinator does so, so a new leader knows at once. Confined to its loop,
 * except for {@link #close}.
 */
public final class DiskFullReporter implements AutoCloseable {
    private static final String SERVICE = "tactus.internal.v1.DiskService";

    /** Carries the id of the calling node. */
    private static final MethodDescriptor<StringValue, Empty> NEARLY_FULL = MethodDescriptor.newBuilder(
                    ProtoUtils.marshaller(StringValue.getDefaultInstance()),
                    ProtoUtils.marshaller(Empty.getDefaultInstance()))
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName(MethodDescriptor.generateFullMethodName(SERVICE, "ReportNearlyFull"))
            .build();

    private static final Call STATUS = Call.newBuilder()
            .setGetStatus(GetStatusRequest.getDefaultInstance())
            .build();

    private static final int REPEAT_TICKS = 2;
    private static final int EXPIRY_TICKS = 8;
    private static final int MAX_NODES = 1_024;
    private static final int MAX_ID_LENGTH = 64;

    private final NettyLoop loop;
    private final String self;
    private final List<String> coordinators;
    private final BooleanSupplier nearlyFull;
    private final BiConsumer<Call, Consumer<Reply>> gateway;
    private final List<ManagedChannel> channels;

    /** The nodes whose disks are nearly full, and the tick at which each last said so. */
    private final Map<String, Long> reports = new HashMap<>();

    private @Nullable Consumer<@Nullable String> refusalListener;
    private GetStatusResponse status = GetStatusResponse.getDefaultInstance();
    private boolean asking;
    private long ticks;

    /** @param nearlyFull of this node's disk; it must not block */
    public DiskFullReporter(
            NettyLoop loop,
            PeerDialer dialer,
            String self,
            List<Peer> coordinators,
            BooleanSupplier nearlyFull,
            BiConsumer<Call, Consumer<Reply>> gateway) {
        this.loop = loop;
        this.self = self;
        this.coordinators = coordinators.stream().map(Peer::id).toList();
        this.nearlyFull = nearlyFull;
        this.gateway = gateway;
        this.channels = coordinators.stream()
                .filter(peer -> !peer.id().equals(self))
                .map(peer -> Address.parse(peer.address()))
                .map(address -> dialer.channel(loop, address).build())
                .toList();
    }

    /** The listener gets the reason to refuse writes, or null if there is none. Set it before {@link #start}. */
    public void onRefusal(Consumer<@Nullable String> coordinator) {
        refusalListener = coordinator;
    }

    public void start() {
        tick();
    }

    /** The service, without a schema, so that reflection does not offer it to clients. */
    public ServerServiceDefinition service() {
        return ServerServiceDefinition.builder(SERVICE)
                .addMethod(NEARLY_FULL, ServerCalls.asyncUnaryCall((node, answer) -> {
                    recordReport(node.getValue());
                    answer.onNext(Empty.getDefaultInstance());
                    answer.onCompleted();
                }))
                .build();
    }

    @Override
    public void close() {
        OpenChannels.shutDown(channels);
    }

    private void recordReport(String node) {
        if (node.length() <= MAX_ID_LENGTH && (reports.size() < MAX_NODES || reports.containsKey(node))) {
            reports.put(node, ticks);
        }
    }

    private void tick() {
        boolean repeat = ticks++ % REPEAT_TICKS == 0;
        reports.values().removeIf(heard -> ticks - heard > EXPIRY_TICKS);
        if (!nearlyFull.getAsBoolean()) {
            reports.remove(self);
        } else if (reports.put(self, ticks) == null || repeat) {
            channels.forEach(this::report);
        }
        if (refusalListener != null) {
            if (reports.isEmpty()) {
                status = GetStatusResponse.getDefaultInstance();
            } else if (repeat) {
                askStatus();
            }
            refusalListener.accept(DiskFullPolicy.whyRefuseWrites(reports.keySet(), coordinators, status)
                    .orElse(null));
        }
        Beat.next(loop, System.nanoTime(), this::tick);
    }

    /** Reports are repeated, so a failure is ignored. */
    private void report(ManagedChannel channel) {
        channel.resetConnectBackoff();
        var unused = ClientCalls.futureUnaryCall(
                channel.newCall(NEARLY_FULL, CallOptions.DEFAULT.withDeadlineAfter(1, SECONDS)), StringValue.of(self));
    }

    private void askStatus() {
        if (!asking) {
            asking = true;
            gateway.accept(STATUS, reply -> {
                asking = false;
                if (reply.hasGetStatus()) {
                    status = reply.getGetStatus();
                }
            });
        }
    }
}
