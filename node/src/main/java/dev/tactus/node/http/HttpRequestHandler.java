package dev.tactus.node.http;

import static dev.tactus.internal.format.Failures.quote;

import com.google.common.net.HostAndPort;
import io.grpc.netty.shaded.io.netty.buffer.Unpooled;
import io.grpc.netty.shaded.io.netty.channel.ChannelFutureListener;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.SimpleChannelInboundHandler;
import io.grpc.netty.shaded.io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.grpc.netty.shaded.io.netty.handler.codec.http.FullHttpResponse;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpMethod;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpObject;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpRequest;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpVersion;
import io.grpc.netty.shaded.io.netty.handler.codec.http.QueryStringDecoder;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers the first request of a connection, and closes it. All else that arrives is dropped. */
@SuppressWarnings("FutureReturnValueIgnored") // A write that fails closes the connection too.
final class HttpRequestHandler extends SimpleChannelInboundHandler<HttpObject> {
    private static final Logger LOG = LoggerFactory.getLogger(HttpRequestHandler.class);

    /** The content security policy: only this node's own files, and no markup or code made from strings. */
    private static final String POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
            + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
            + " require-trusted-types-for 'script'; trusted-types 'none'";

    private final Map<String, HttpPage> pages;
    private final Predicate<String> hosts;
    private boolean hasRequest;

    /** @param hosts accepts the names that a request's Host header may have */
    HttpRequestHandler(Map<String, HttpPage> pages, Predicate<String> hosts) {
        this.pages = pages;
        this.hosts = hosts;
    }

    boolean hasRequest() {
        return hasRequest;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, HttpObject message) {
        if (hasRequest || !(message instanceof HttpRequest request)) {
            return;
        }
        hasRequest = true;
        CompletableFuture.completedFuture(request)
                .thenCompose(this::answer)
                .exceptionally(failed -> {
                    LOG.warn("Could not serve {}", quote(request.uri()), failed);
                    return PageResponse.line(HttpResponseStatus.INTERNAL_SERVER_ERROR, "the node's log has the cause");
                })
                .thenAcceptAsync(
                        response -> context.writeAndFlush(encode(response)).addListener(ChannelFutureListener.CLOSE),
                        context.executor());
    }

    /** A client that disconnects, or fails its TLS handshake, is not worth a warning. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        LOG.debug(
                "Closing the HTTP connection from {}: {}",
                context.channel().remoteAddress(),
                cause.getClass().getSimpleName());
        context.close();
    }

    private CompletionStage<PageResponse> answer(HttpRequest request) {
        if (request.decoderResult().isFailure()) {
            return refuse(HttpResponseStatus.BAD_REQUEST, "the request is malformed, or its head is too long");
        }
        if (!isForThisNode(request.headers().get("host", "localhost"))) {
            return refuse(
                    HttpResponseStatus.MISDIRECTED_REQUEST,
                    "a node on loopback without security answers only to localhost or an IP address");
        }
        if (!request.method().equals(HttpMethod.GET) && !request.method().equals(HttpMethod.HEAD)) {
            return refuse(HttpResponseStatus.METHOD_NOT_ALLOWED, "this port is read-only; use GET");
        }
        HttpPage page = pages.get(new QueryStringDecoder(request.uri()).rawPath());
        return page == null
                ? refuse(HttpResponseStatus.NOT_FOUND, "no such page; try /, /health or /metrics")
                : page.get(request.headers().get("authorization"));
    }

    private boolean isForThisNode(String hostHeader) {
        try {
            return hosts.test(HostAndPort.fromString(hostHeader).getHost());
        } catch (IllegalArgumentException malformed) {
            return hosts.test(hostHeader);
        }
    }

    private static CompletionStage<PageResponse> refuse(HttpResponseStatus status, String why) {
        return CompletableFuture.completedFuture(PageResponse.line(status, why));
    }

    /** The codec leaves out the body of an answer to HEAD. */
    private static FullHttpResponse encode(PageResponse response) {
        FullHttpResponse encoded = new DefaultFullHttpResponse(
                HttpVersion.HTTP_1_1,
                response.status(),
                Unpooled.wrappedBuffer(response.body().asReadOnlyByteBuffer()));
        encoded.headers()
                .set("content-type", response.contentType())
                .set("content-length", response.body().size())
                .set("connection", "close")
                .set("allow", "GET, HEAD")
                .set("cache-control", "no-store")
                .set("content-security-policy", POLICY)
                .set("x-content-type-options", "nosniff")
                .set("referrer-policy", "no-referrer");
        if (response.status().equals(HttpResponseStatus.UNAUTHORIZED)) {
            encoded.headers().set("www-authenticate", "Bearer");
        }
        return encoded;
    }
}
