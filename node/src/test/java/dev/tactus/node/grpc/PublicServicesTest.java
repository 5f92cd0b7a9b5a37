package dev.tactus.node.grpc;

import static dev.tactus.node.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.SourceCodeInfo;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.MethodDescriptor;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.reflection.v1.ServerReflectionRequest;
import io.grpc.reflection.v1.ServerReflectionResponse;
import io.grpc.reflection.v1.ServiceResponse;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PublicServicesTest extends StubNodeTest {
    @Test
    void healthFollowsWhetherTheNodeHasALeader() {
        for (boolean leader : List.of(true, false, true)) {
            port.leader = leader;
            ServingStatus expected = leader ? ServingStatus.SERVING : ServingStatus.NOT_SERVING;
            for (String service : List.of("", TransactionServiceGrpc.SERVICE_NAME)) {
                HealthCheckRequest check =
                        HealthCheckRequest.newBuilder().setService(service).build();
                eventually(
                        "health is " + expected,
                        () -> HealthGrpc.newBlockingStub(channel).check(check).getStatus() == expected);
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"v1", "v1alpha"})
    void reflectionListsOnlyThePublicServices(String version) {
        assertThat(reflect(version, ServerReflectionRequest.newBuilder().setListServices(""))
                        .getListServicesResponse()
                        .getServiceList())
                .extracting(ServiceResponse::getName)
                .contains(TransactionServiceGrpc.SERVICE_NAME, AdminServiceGrpc.SERVICE_NAME, HealthGrpc.SERVICE_NAME)
                .noneMatch(name -> name.contains("internal"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"v1", "v1alpha"})
    void reflectionServesTheComments(String version) throws IOException {
        FileDescriptorProto file = FileDescriptorProto.parseFrom(
                reflect(version, ServerReflectionRequest.newBuilder().setFileContainingSymbol("tactus.v1.Step"))
                        .getFileDescriptorResponse()
                        .getFileDescriptorProto(0));
        assertThat(file.getSourceCodeInfo().getLocationList())
                .extracting(SourceCodeInfo.Location::getLeadingComments)
                .anyMatch(comment -> !comment.isBlank());
    }

    @Test
    void everyMethodOfTheProtoFilesIsServed() throws IOException {
        assertThat(new PublicServices(port, port.loop)
                        .definitions().stream()
                                .flatMap(service -> service.getMethods().stream())
                                .map(method -> method.getMethodDescriptor().getFullMethodName()))
                .containsAll(
                        List.of(TransactionServiceGrpc.getServiceDescriptor(), AdminServiceGrpc.getServiceDescriptor())
                                .stream()
                                .flatMap(service -> service.getMethods().stream())
                                .map(MethodDescriptor::getFullMethodName)
                                .toList());
    }

    /** The two versions have the same wire format. */
    private ServerReflectionResponse reflect(String version, ServerReflectionRequest.Builder request) {
        var method = ServerReflectionGrpc.getServerReflectionInfoMethod().toBuilder()
                .setFullMethodName("grpc.reflection." + version + ".ServerReflection/ServerReflectionInfo")
                .build();
        return ClientCalls.blockingUnaryCall(channel, method, CallOptions.DEFAULT, request.build());
    }
}
