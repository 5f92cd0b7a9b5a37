package dev.tactus.node.grpc;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FileDescriptor;
import io.grpc.ServiceDescriptor;
import io.grpc.protobuf.ProtoFileDescriptorSupplier;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** The public proto files with their comments, which reflection serves as the API's reference. */
final class Schema {
    private final Map<String, FileDescriptorProto> commented = new HashMap<>();

    /** Reflection requires that services which share a file share one descriptor of it. */
    private final Map<String, FileDescriptor> built = new HashMap<>();

    Schema() throws IOException {
        try (InputStream set = Schema.class.getResourceAsStream("schema.binpb")) {
            for (FileDescriptorProto file : FileDescriptorSet.parseFrom(
                            Objects.requireNonNull(set, "the build left out schema.binpb"))
                    .getFileList()) {
                commented.put(file.getName(), file);
            }
        }
    }

    ProtoFileDescriptorSupplier of(ServiceDescriptor generated) {
        var supplier = (ProtoFileDescriptorSupplier) Objects.requireNonNull(generated.getSchemaDescriptor());
        FileDescriptor file = withComments(supplier.getFileDescriptor());
        return () -> file;
    }

    private FileDescriptor withComments(FileDescriptor generated) {
        FileDescriptorProto source = commented.get(generated.getName());
        if (source == null) {
            return generated;
        }
        FileDescriptor file = built.get(generated.getName());
        if (file == null) {
            FileDescriptor[] imports =
                    generated.getDependencies().stream().map(this::withComments).toArray(FileDescriptor[]::new);
            try {
                file = FileDescriptor.buildFrom(source, imports);
            } catch (DescriptorValidationException invalid) {
                throw new IllegalStateException("schema.binpb does not match the generated classes", invalid);
            }
            built.put(generated.getName(), file);
        }
        return file;
    }
}
