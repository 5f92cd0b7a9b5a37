package dev.tactus.node.http;

import com.google.protobuf.ByteString;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;

/** A whole answer to a request. */
record PageResponse(HttpResponseStatus status, String contentType, ByteString body) {
    static PageResponse of(String type, String text) {
        return new PageResponse(HttpResponseStatus.OK, type + "; charset=utf-8", ByteString.copyFromUtf8(text));
    }

    static PageResponse line(HttpResponseStatus status, String text) {
        return new PageResponse(status, "text/plain; charset=utf-8", ByteString.copyFromUtf8(text + "\n"));
    }
}
