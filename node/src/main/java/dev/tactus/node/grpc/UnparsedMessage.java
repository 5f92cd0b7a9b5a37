package dev.tactus.node.grpc;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Parser;
import com.google.protobuf.UnsafeByteOperations;
import com.google.protobuf.WireFormat;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Reason;
import io.grpc.KnownLength;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A client's message as bytes. The endpoints parse it themselves, since gRPC would report a parse error as UNKNOWN or
 * INTERNAL, without its cause.
 *
 * @param exceededLimit the size limit that the message exceeds, if any, in which case it has no bytes
 */
record UnparsedMessage(ByteString bytes, @Nullable String exceededLimit) {

    static MethodDescriptor.Marshaller<UnparsedMessage> marshaller(Descriptor type, int limit) {
        return new MethodDescriptor.Marshaller<>() {
            @Override
            public UnparsedMessage parse(InputStream stream) {
                try {
                    return read(stream, type, limit);
                } catch (IOException corrupt) {
                    throw Status.INVALID_ARGUMENT
                            .withDescription("the request cannot be decompressed")
                            .asRuntimeException();
                }
            }

            @Override
            public InputStream stream(UnparsedMessage message) {
                throw new UnsupportedOperationException("a server never sends a request");
            }
        };
    }

    private static UnparsedMessage read(InputStream stream, Descriptor type, int limit) throws IOException {
        int length = stream instanceof KnownLength ? stream.available() : -1;
        ByteString bytes = length > limit
                ? ByteString.EMPTY
                : UnsafeByteOperations.unsafeWrap(stream.readNBytes(length < 0 ? limit + 1 : length));
        if (length > limit || bytes.size() > limit) {
            return new UnparsedMessage(ByteString.EMPTY, (limit >> 20) + " MiB");
        }
        return FieldCounter.exceedsLimit(bytes, type)
                ? new UnparsedMessage(ByteString.EMPTY, FieldCounter.LIMIT + " fields")
                : new UnparsedMessage(bytes, null);
    }

    <T> T parse(Parser<T> parser) throws Refusal {
        try {
            return parser.parseFrom(withinLimit());
        } catch (InvalidProtocolBufferException invalid) {
            throw unparsable(invalid);
        }
    }

    /** The elements of a repeated field of messages, each still unparsed. */
    List<ByteString> split(int field, int maxElements) throws Refusal {
        List<ByteString> elements = new ArrayList<>();
        CodedInputStream input = withinLimit().newCodedInput();
        input.enableAliasing(true);
        try {
            for (int tag = input.readTag(); tag != 0; tag = input.readTag()) {
                if (WireFormat.getTagFieldNumber(tag) != field
                        || WireFormat.getTagWireType(tag) != WireFormat.WIRETYPE_LENGTH_DELIMITED) {
                    input.skipField(tag);
                } else if (elements.size() < maxElements) {
                    elements.add(input.readBytes());
                } else {
                    throw new Refusal(
                            Reason.REASON_LIMIT_EXCEEDED, "one message may carry " + maxElements + " calls at most");
                }
            }
        } catch (IOException invalid) {
            throw unparsable(invalid);
        }
        return elements;
    }

    private ByteString withinLimit() throws Refusal {
        if (exceededLimit != null) {
            throw new Refusal(
                    Reason.REASON_LIMIT_EXCEEDED,
                    "the message is larger than the limit of " + exceededLimit + "; send less at a time");
        }
        return bytes;
    }

    private static Refusal unparsable(IOException invalid) {
        // Protobuf tells its failures apart only by their text.
        String cause = String.valueOf(invalid.getMessage());
        return cause.contains("levels of nesting")
                ? new Refusal(
                        Reason.REASON_LIMIT_EXCEEDED,
                        "the request is nested too deeply; children may go to a depth of " + Limits.DEPTH)
                : new Refusal(Reason.REASON_MALFORMED, "the request cannot be parsed: " + cause);
    }
}
