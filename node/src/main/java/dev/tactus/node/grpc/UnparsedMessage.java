package dev.tactus.node.grpc;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Parser;
import com.google.protobuf.UnsafeByteOperations;
import com.google.protobuf.WireFormat;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.Failure;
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
 * A client's message, not yet parsed. Left to gRPC, one that cannot be parsed would end as UNKNOWN or
 * INTERNAL, with no word of the cause.
 *
 * @param exceededLimit the limit that the message is past, if any, in which case it has no bytes
 */
record UnparsedMessage(ByteString bytes, @Nullable String exceededLimit) {
    /** Why a message cannot be taken. */
    static final class BadMessageException extends Exception {
        private static final long serialVersionUID = 1;

        private final Failure failure;

        BadMessageException(Reason reason, String message) {
            super(message, null, false, false);
            this.failure = Failures.of(reason, message);
        }

        Failure failure() {
            return failure;
        }
    }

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

    <T> T parse(Parser<T> parser) throws BadMessageException {
        try {
            return parser.parseFrom(withinLimit());
        } catch (InvalidProtocolBufferException invalid) {
            throw unparsable(invalid);
        }
    }

    /** The elements of a repeated field of messages, each still unparsed. */
    List<ByteString> split(int field, int most) throws BadMessageException {
        List<ByteString> elements = new ArrayList<>();
        CodedInputStream input = withinLimit().newCodedInput();
        input.enableAliasing(true);
        try {
            for (int tag = input.readTag(); tag != 0; tag = input.readTag()) {
                if (WireFormat.getTagFieldNumber(tag) != field
                        || WireFormat.getTagWireType(tag) != WireFormat.WIRETYPE_LENGTH_DELIMITED) {
                    input.skipField(tag);
                } else if (elements.size() < most) {
                    elements.add(input.readBytes());
                } else {
                    throw new BadMessageException(
                            Reason.REASON_LIMIT_EXCEEDED, "one message may carry " + most + " calls at most");
                }
            }
        } catch (IOException invalid) {
            throw unparsable(invalid);
        }
        return elements;
    }

    private ByteString withinLimit() throws BadMessageException {
        if (exceededLimit != null) {
            throw new BadMessageException(
                    Reason.REASON_LIMIT_EXCEEDED,
                    "the message is larger than the limit of " + exceededLimit + "; send less at a time");
        }
        return bytes;
    }

    private static BadMessageException unparsable(IOException invalid) {
        // Protobuf tells its failures apart only by their text.
        String cause = String.valueOf(invalid.getMessage());
        return cause.contains("levels of nesting")
                ? new BadMessageException(
                        Reason.REASON_LIMIT_EXCEEDED,
                        "the request is nested too deeply; children may go to a depth of " + Limits.DEPTH)
                : new BadMessageException(Reason.REASON_MALFORMED, "the request cannot be parsed: " + cause);
    }
}
