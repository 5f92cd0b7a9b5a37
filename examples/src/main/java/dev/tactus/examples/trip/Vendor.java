package dev.tactus.examples.trip;

import static dev.tactus.Bound.atLeast;

import com.google.protobuf.StringValue;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.TactusInterceptors;
import dev.tactus.Transaction;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerCallHandler;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ServerCalls;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/** A gRPC service that sells from one counter, as a child of its caller's transaction. */
final class Vendor {
    static final MethodDescriptor<StringValue, StringValue> BOOK = method("Book");
    static final MethodDescriptor<StringValue, StringValue> REPORT = method("Report");

    /** The vendor that stalls halfway through every booking. */
    static final String STALLING = "grand-hotel";

    private final Tactus tactus;
    private final String name;
    private final long amount;
    private String report = "has had no booking";

    private Vendor(Tactus tactus, String name, long amount) {
        this.tactus = tactus;
        this.name = name;
        this.amount = amount;
    }

    /** Takes the cluster's addresses, a name, and what a booking takes. Prints its port, and serves until its input ends. */
    public static void main(String[] arguments) throws IOException {
        try (Tactus tactus = Tactus.connect(arguments[0])) {
            tactus.status();
            Vendor vendor = new Vendor(tactus, arguments[1], Long.parseLong(arguments[2]));
            Server server = NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
                    .addService(ServerServiceDefinition.builder("trip.Vendor")
                            .addMethod(BOOK, unary(vendor::book))
                            .addMethod(REPORT, unary(unused -> vendor.report()))
                            .build())
                    .intercept(TactusInterceptors.joining(tactus))
                    .build()
                    .start();
            System.out.println(server.getPort());
            System.in.transferTo(OutputStream.nullOutputStream());
            server.shutdownNow();
        }
    }

    private synchronized String book(String traveller) {
        try {
            tactus.join(TactusInterceptors.handle(), tx -> {
                tx.add("left/" + name, -amount, atLeast(0));
                if (name.equals(STALLING)) {
                    stall(tx);
                }
                tx.put("booking/" + traveller + "/" + name, amount);
                return true;
            });
            report = "booked for " + traveller;
            return name;
        } catch (TactusException refused) {
            report = "was stopped: " + refused.getMessage();
            throw refused;
        }
    }

    /** Waits for a booking that is under way. */
    private synchronized String report() {
        return report;
    }

    /** Sends the work so far to the cluster, and goes on only when it is too late. */
    private void stall(Transaction tx) {
        tx.get("left/" + name);
        CompletableFuture<Boolean> cancelled = new CompletableFuture<>();
        tx.onCancel(() -> cancelled.complete(true));
        cancelled.join();
    }

    /** A real service would generate its methods and stubs from a proto file. */
    private static MethodDescriptor<StringValue, StringValue> method(String name) {
        MethodDescriptor.Marshaller<StringValue> text = ProtoUtils.marshaller(StringValue.getDefaultInstance());
        return MethodDescriptor.newBuilder(text, text)
                .setType(MethodDescriptor.MethodType.UNARY)
                .setFullMethodName("trip.Vendor/" + name)
                .build();
    }

    private static ServerCallHandler<StringValue, StringValue> unary(UnaryOperator<String> function) {
        return ServerCalls.asyncUnaryCall((request, response) -> {
            response.onNext(StringValue.of(function.apply(request.getValue())));
            response.onCompleted();
        });
    }
}
