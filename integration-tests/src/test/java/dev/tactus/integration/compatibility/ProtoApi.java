package dev.tactus.integration.compatibility;

import com.google.common.graph.Traverser;
import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.DescriptorProtos.EnumDescriptorProto;
import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.DescriptorProtos.MethodDescriptorProto;
import com.google.protobuf.DescriptorProtos.ServiceDescriptorProto;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import dev.tactus.node.Node;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** What a gRPC client relies on: the numbers on the wire, and the names in JSON and in generated code. */
final class ProtoApi {
    private final List<String> facts = new ArrayList<>();

    private ProtoApi() {}

    /** The files of tactus.v1, as a node serves them by reflection. */
    static FileDescriptorSet served() throws IOException {
        try (InputStream schema = Node.class.getResourceAsStream("grpc/schema.binpb")) {
            return FileDescriptorSet.parseFrom(schema);
        }
    }

    static List<String> of(FileDescriptorSet files) {
        ProtoApi api = new ProtoApi();
        files.getFileList().forEach(api::file);
        return api.facts;
    }

    /** These messages and all that they can hold, except the public ones. */
    static List<String> internalMessagesReachableFrom(Descriptor... roots) {
        ProtoApi api = new ProtoApi();
        Iterable<Descriptor> messages = Traverser.<Descriptor>forGraph(message -> message.getFields().stream()
                        .filter(field -> field.getJavaType() == FieldDescriptor.JavaType.MESSAGE)
                        .map(FieldDescriptor::getMessageType)
                        .toList())
                .breadthFirst(List.of(roots));
        for (Descriptor message : messages) {
            FileDescriptor file = message.getFile();
            if (file.getPackage().startsWith("tactus.internal.") && message.getContainingType() == null) {
                api.message(file.getPackage(), message.toProto(), file.getName());
            }
        }
        return api.facts;
    }

    private void file(FileDescriptorProto file) {
        facts.add("%s has java_package %s, java_multiple_files %s"
                .formatted(
                        file.getName(),
                        file.getOptions().getJavaPackage(),
                        file.getOptions().getJavaMultipleFiles()));
        file.getMessageTypeList().forEach(message -> message(file.getPackage(), message, file.getName()));
        file.getEnumTypeList().forEach(type -> enumeration(file.getPackage(), type, file.getName()));
        for (ServiceDescriptorProto service : file.getServiceList()) {
            String name = file.getPackage() + "." + service.getName();
            facts.add(name + " is a service in " + file.getName());
            for (MethodDescriptorProto call : service.getMethodList()) {
                facts.add("%s rpc %s(%s) returns (%s)"
                        .formatted(
                                name,
                                call.getName(),
                                side(call.getClientStreaming(), call.getInputType()),
                                side(call.getServerStreaming(), call.getOutputType())));
            }
        }
    }

    private void message(String scope, DescriptorProto message, String file) {
        String name = scope + "." + message.getName();
        facts.add(name + " is a message in " + file);
        for (FieldDescriptorProto field : message.getFieldList()) {
            facts.add("%s field %s = %d: %s, JSON %s"
                    .formatted(name, field.getName(), field.getNumber(), type(message, field), field.getJsonName()));
        }
        message.getNestedTypeList().forEach(nested -> message(name, nested, file));
        message.getEnumTypeList().forEach(nested -> enumeration(name, nested, file));
    }

    private void enumeration(String scope, EnumDescriptorProto type, String file) {
        String name = scope + "." + type.getName();
        facts.add(name + " is an enum in " + file);
        type.getValueList().forEach(value -> facts.add(name + " value " + value.getName() + " = " + value.getNumber()));
    }

    private static String type(DescriptorProto message, FieldDescriptorProto field) {
        String type = field.hasTypeName()
                ? field.getTypeName().substring(1)
                : field.getType().name().replace("TYPE_", "").toLowerCase(Locale.ROOT);
        if (field.getProto3Optional()) {
            return "optional " + type;
        }
        if (field.hasOneofIndex()) {
            return type + " in oneof "
                    + message.getOneofDecl(field.getOneofIndex()).getName();
        }
        return field.getLabel() == FieldDescriptorProto.Label.LABEL_REPEATED ? "repeated " + type : type;
    }

    private static String side(boolean streams, String type) {
        return (streams ? "stream " : "") + type.substring(1);
    }
}
