package dev.tactus.server.http;

import com.google.protobuf.ByteString;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;

/** A whole answer to a request. */
record Response(HttpResponseStatus status, String contentType, ByteString body) {
    static Response of(String type, String text) {
        return new Response(HttpResponseStatus.OK, type + "; charset=utf-8", ByteString.copyFromUtf8(text));
    }

    static Response line(HttpResponseStatus status, String text) {
        return new Response(status, "text/plain; charset=utf-8", ByteString.copyFromUtf8(text + "\n"));
    }
}
