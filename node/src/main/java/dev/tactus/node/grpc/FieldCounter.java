package dev.tactus.node.grpc;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.WireFormat;
import java.io.IOException;

/**
 * Counts a message's fields without building it. An empty step is two bytes on the wire and forty in
 * memory, so a request within the limit on bytes could still fill the heap while it is parsed.
 */
final class FieldCounter {
    /** Twice what the most writes and the most reads of a transaction take together. */
    static final int LIMIT = 2_000_000;

    /** An unknown field takes about this many times the memory of a known one. */
    private static final int UNKNOWN_WEIGHT = 8;

    /** Just beyond the parser's own limit on nesting. */
    private static final int DEPTH = 101;

    private long count;

    private FieldCounter() {}

    static boolean exceedsLimit(ByteString message, Descriptor type) {
        if (message.size() <= LIMIT / UNKNOWN_WEIGHT) {
            return false;
        }
        FieldCounter fields = new FieldCounter();
        fields.add(message, type, 0);
        return fields.count > LIMIT;
    }

    private void add(ByteString message, Descriptor type, int depth) {
        CodedInputStream input = message.newCodedInput();
        input.enableAliasing(true);
        try {
            while (count <= LIMIT && depth <= DEPTH && !input.isAtEnd()) {
                int tag = input.readTag();
                FieldDescriptor field = type.findFieldByNumber(WireFormat.getTagFieldNumber(tag));
                int wireType = WireFormat.getTagWireType(tag);
                if (wireType == WireFormat.WIRETYPE_START_GROUP) {
                    // No Tactus message has groups. Whatever follows may be unknown fields of this one.
                    count += (long) UNKNOWN_WEIGHT * (message.size() - input.getTotalBytesRead());
                    return;
                }
                if (field == null || field.getLiteType().getWireType() != wireType) {
                    count += UNKNOWN_WEIGHT;
                    input.skipField(tag);
                } else if (field.getType() == FieldDescriptor.Type.MESSAGE) {
                    count++;
                    add(input.readBytes(), field.getMessageType(), depth + 1);
                } else {
                    count++;
                    input.skipField(tag);
                }
            }
        } catch (IOException malformed) {
            // The parser stops at the same place, and names the cause.
        }
    }
}
