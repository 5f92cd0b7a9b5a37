package dev.tactus.multicast.ratis.membership;

import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import dev.tactus.internal.v1.RaftReport;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.multicast.ratis.config.RatisSettings;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.jspecify.annotations.Nullable;

/** Sends this node's standing to other coordinators' Raft ports, and gets a {@link RaftReport} from each. */
public final class PeerProbe {
    private static final long DEADLINE_SECONDS = 3;
    private static final String SERVICE = "tactus.internal.v1.RaftProbe";

    public static final MethodDescriptor<RaftStanding, RaftReport> METHOD = MethodDescriptor.newBuilder(
                    marshaller(RaftStanding.parser()), marshaller(RaftReport.parser()))
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName(MethodDescriptor.generateFullMethodName(SERVICE, "Report"))
            .build();

    private final @Nullable SslContext tls;

    PeerProbe(RatisSettings settings) {
        GrpcTlsConfig mutual = settings.mutualTls();
        tls = mutual == null ? null : GrpcUtil.buildSslContextForClient(mutual);
    }

    public static ServerServiceDefinition service(Function<RaftStanding, RaftReport> report) {
        return ServerServiceDefinition.builder(SERVICE)
                .addMethod(METHOD, ServerCalls.asyncUnaryCall((request, response) -> {
                    response.onNext(report.apply(request));
                    response.onCompleted();
                }))
                .build();
    }

    List<RaftReport> askPeers(RaftStanding own) {
        Map<String, String> others = new LinkedHashMap<>(own.getCoordinatorsMap());
        others.remove(own.getNode());
        return ask(own, others.values());
    }

    /** Returns the reports of those that answer. Each call opens new channels, so no back-off builds up. */
    List<RaftReport> ask(RaftStanding own, Collection<String> addresses) {
        List<ManagedChannel> channels = new ArrayList<>();
        List<RaftReport> reports = new ArrayList<>();
        try {
            List<Future<RaftReport>> answers = new ArrayList<>();
            for (String address : addresses) {
                NettyChannelBuilder builder =
                        NettyChannelBuilder.forTarget(address).proxyDetector(target -> null);
                ManagedChannel channel = (tls == null ? builder.usePlaintext() : builder.sslContext(tls)).build();
                channels.add(channel);
                CallOptions options = CallOptions.DEFAULT.withDeadlineAfter(DEADLINE_SECONDS, TimeUnit.SECONDS);
                answers.add(ClientCalls.futureUnaryCall(channel.newCall(METHOD, options), own));
            }
            for (Future<RaftReport> answer : answers) {
                try {
                    reports.add(answer.get());
                } catch (ExecutionException unreachable) {
                    // JoinDecision names the peers that gave no report.
                }
            }
        } catch (InterruptedException closed) {
            Thread.currentThread().interrupt();
        } finally {
            channels.forEach(ManagedChannel::shutdownNow);
        }
        return reports;
    }

    private static <T extends MessageLite> MethodDescriptor.Marshaller<T> marshaller(Parser<T> parser) {
        return new MethodDescriptor.Marshaller<>() {
            @Override
            public InputStream stream(T message) {
                return message.toByteString().newInput();
            }

            @Override
            public T parse(InputStream in) {
                try {
                    return parser.parseFrom(in);
                } catch (IOException e) {
                    throw Status.INVALID_ARGUMENT.withCause(e).asRuntimeException();
                }
            }
        };
    }
}
