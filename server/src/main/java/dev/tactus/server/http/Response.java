package dev.tactus.server.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;

/** A whole answer to a request. */
public record Response(HttpResponseStatus status, String contentType, ByteString body) {
    static Response line(HttpResponseStatus status, String text) {
        return new Response(status, "text/plain; charset=utf-8", ByteString.copyFrom(text + "\n", UTF_8));
    }
}
