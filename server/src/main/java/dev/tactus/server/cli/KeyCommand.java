package dev.tactus.server.cli;

import com.google.protobuf.util.Durations;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Value;
import java.util.Base64;
import java.util.Locale;
import picocli.CommandLine.Option;

/** A command that runs a transaction on the keys of one space. */
abstract class KeyCommand extends ClientCommand {
    @Option(names = "--space", paramLabel = "NAME", order = 10, description = "The space. Default: default.")
    String space = "default";

    final RunRequest.Builder begin() {
        return RunRequest.newBuilder().setSpace(space).setTimeout(Durations.fromNanos(timeout.toNanos()));
    }

    /** The kind of a value, as {@code put} takes it. An unset one is a deletion. */
    static String type(Value value) {
        return value.equals(Value.getDefaultInstance())
                ? "deleted"
                : value.getKindCase().name().toLowerCase(Locale.ROOT);
    }

    /** A value as {@code put} takes it. */
    static String text(Value value) {
        return switch (value.getKindCase()) {
            case TEXT -> value.getText();
            case NUMBER -> Long.toString(value.getNumber());
            case DATA -> Base64.getEncoder().encodeToString(value.getData().toByteArray());
            case KIND_NOT_SET ->
                value.equals(Value.getDefaultInstance()) ? "-" : "(a kind of value that this release does not know)";
        };
    }
}
