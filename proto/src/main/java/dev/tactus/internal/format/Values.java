package dev.tactus.internal.format;

import com.google.protobuf.CodedOutputStream;
import dev.tactus.v1.Value;
import org.jspecify.annotations.Nullable;

/** Measures and describes values. */
public final class Values {
    private Values() {}

    /** The bytes of its content, without the encoding's tag and length. */
    public static int size(Value value) {
        if (value.hasNumber()) {
            return Long.BYTES;
        }
        int prefixed = value.getSerializedSize() - 1;
        int content = prefixed - 1;
        while (content > 0 && content + CodedOutputStream.computeUInt32SizeNoTag(content) > prefixed) {
            content--;
        }
        return content;
    }

    public static String describe(@Nullable Value value) {
        if (value == null) {
            return "absent";
        }
        return switch (value.getKindCase()) {
            case TEXT -> "the text " + Failures.quote(value.getText());
            case NUMBER -> "the number " + value.getNumber();
            case DATA -> value.getData().size() + " bytes of data";
            case KIND_NOT_SET -> "no value";
        };
    }
}
