package dev.tactus.integration.compatibility;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Each guard fails for a breaking change, names it, and tells it from an addition. */
class ApiGuardsTest {
    private static final String BREAKS = "This breaks programs";
    private static final String UNRECORDED = "These are missing";

    @TempDir
    Path directory;

    public interface Released {
        List<String> names(int limit);
    }

    public interface Renamed {
        List<String> keys(int limit);
    }

    public interface OtherArgument {
        List<String> names(long limit);
    }

    public interface OtherElements {
        List<Long> names(int limit);
    }

    public interface MoreToImplement {
        List<String> names(int limit);

        void clear();
    }

    public interface MoreToCall {
        List<String> names(int limit);

        default void clear() {}
    }

    @Test
    void ofJava() throws IOException {
        for (Class<?> later : List.of(Renamed.class, OtherArgument.class, OtherElements.class, MoreToImplement.class)) {
            assertFails(java(Released.class), java(later), BREAKS).hasMessageContaining("names(int)");
        }
        assertFails(java(Released.class), java(MoreToCall.class), UNRECORDED).hasMessageContaining("clear()");
    }

    @Test
    void ofTheProto() throws IOException {
        List<Consumer<FileDescriptorProto.Builder>> breaks = List.of(
                file -> firstField(file).setNumber(99),
                file -> firstField(file).setName("other"),
                file -> firstField(file).setJsonName("other"),
                file -> firstField(file).setType(FieldDescriptorProto.Type.TYPE_BYTES),
                file -> firstField(file).setLabel(FieldDescriptorProto.Label.LABEL_REPEATED),
                file -> file.getMessageTypeBuilder(0).removeField(0),
                file -> file.getServiceBuilder(0).removeMethod(0),
                file -> file.getServiceBuilder(0).getMethodBuilder(0).setServerStreaming(true));
        for (Consumer<FileDescriptorProto.Builder> change : breaks) {
            assertFails(proto(file -> {}), proto(change), BREAKS).hasMessageContaining("RunRequest");
        }
        assertFails(
                        proto(file -> {}),
                        proto(file -> file.addMessageTypeBuilder().setName("Extra")),
                        UNRECORDED)
                .hasMessageContaining("tactus.v1.Extra");
    }

    @Test
    void ofCommands() throws IOException {
        List<String> released = command("dev", flag("--port"));
        assertFails(released, command("start", flag("--port")), BREAKS).hasMessageContaining("tactus dev");
        assertFails(released, command("dev", flag("--grpc-port")), BREAKS).hasMessageContaining("--port takes");
        assertFails(released, command("dev", flag("--port").initialValue(1)), BREAKS)
                .hasMessageContaining("--port defaults to 7400");
        OptionSpec.Builder required = flag("--id").initialValue(null).required(true);
        assertFails(released, command("dev", flag("--port"), required), BREAKS).hasMessageContaining("requires [--id]");
        assertFails(released, command("dev", flag("--port"), flag("--id")), UNRECORDED)
                .hasMessageContaining("--id takes");
    }

    @Test
    void ofMetrics() throws IOException {
        String scrape = "# TYPE tactus_segments gauge\ntactus_segments{space=\"shop\",state=\"ready\"} 8.0\n";
        List<String> released = HttpApi.ofMetrics(scrape);
        for (String later : List.of(
                scrape.replace("segments", "shards"),
                scrape.replace("gauge", "counter"),
                scrape.replace("space=", "table="),
                scrape.replace("{", "{zone=\"a\","),
                scrape.replace("ready", "up"))) {
            assertFails(released, HttpApi.ofMetrics(later), BREAKS).hasMessageContaining("tactus_segments");
        }
        assertFails(released, HttpApi.ofMetrics(scrape + "tactus_term 1.0\n"), UNRECORDED)
                .hasMessageContaining("tactus_term");
    }

    private AbstractThrowableAssert<?, ?> assertFails(List<String> released, List<String> later, String verdict)
            throws IOException {
        ApiRecord record = new ApiRecord(directory.resolve("record.txt"));
        record.write(released);
        record.check(released);
        return assertThatThrownBy(() -> record.check(later)).hasMessageStartingWith(verdict);
    }

    private static List<String> java(Class<?> version) {
        return JavaApi.of(version).stream()
                .map(fact -> fact.replace(version.getName(), "Type"))
                .toList();
    }

    private static List<String> proto(Consumer<FileDescriptorProto.Builder> change) throws IOException {
        FileDescriptorSet.Builder files = ProtoApi.served().toBuilder();
        files.getFileBuilderList().stream()
                .filter(file -> file.getName().equals("tactus/v1/transaction.proto"))
                .forEach(change);
        return ProtoApi.of(files.build());
    }

    private static FieldDescriptorProto.Builder firstField(FileDescriptorProto.Builder file) {
        return file.getMessageTypeBuilder(0).getFieldBuilder(0);
    }

    private static OptionSpec.Builder flag(String name) {
        return OptionSpec.builder(name).type(Integer.class).initialValue(7400);
    }

    private static List<String> command(String name, OptionSpec.Builder... flags) {
        CommandSpec command = CommandSpec.create();
        for (OptionSpec.Builder flag : flags) {
            command.addOption(flag.build());
        }
        return CommandApi.of(new CommandLine(CommandSpec.create().name("tactus").addSubcommand(name, command)));
    }
}
