package dev.tactus.cli.security;

import static dev.tactus.node.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.base.Splitter;
import com.google.common.hash.Hashing;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Struct;
import com.google.protobuf.Value;
import com.google.protobuf.util.JsonFormat;
import com.google.protobuf.util.Structs;
import com.google.protobuf.util.Values;
import com.sun.security.auth.module.UnixSystem;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PublicKey;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One tab of a headless Chromium that can reach only loopback, driven by the DevTools protocol. */
final class Browser implements AutoCloseable {
    private static final Pattern LISTENING = Pattern.compile("DevTools listening on (ws://\\S+)\\n");

    /** What scripts have thrown without catching it. */
    final List<String> exceptions = new CopyOnWriteArrayList<>();

    private final Map<Integer, CompletableFuture<Struct>> calls = new ConcurrentHashMap<>();
    private final Process process;
    private WebSocket socket;
    private String session = "";

    private Browser(Process process) {
        this.process = process;
    }

    /** Starts one that trusts a server's key. Without Chromium it skips the test, or in CI fails it. */
    static Browser start(Path home, PublicKey trusted) throws IOException {
        Optional<Path> chromium = Splitter.on(File.pathSeparator)
                .splitToStream(System.getenv("PATH"))
                .map(directory -> Path.of(directory, "chromium"))
                .filter(Files::isExecutable)
                .findFirst();
        assumeTrue(chromium.isPresent() || System.getenv("CI") != null, "chromium is not on the PATH");
        assertThat(chromium).as("chromium on the PATH, which CI must have").isPresent();
        byte[] key = Hashing.sha256().hashBytes(trusted.getEncoded()).asBytes();
        List<String> command = new ArrayList<>(List.of(
                chromium.get().toString(),
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--no-proxy-server",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--ignore-certificate-errors-spki-list=" + Base64.getEncoder().encodeToString(key),
                "--remote-debugging-port=0",
                "--user-data-dir=" + home.resolve("profile")));
        if (new UnixSystem().getUid() == 0) {
            command.add("--no-sandbox");
        }
        Path log = Files.createDirectories(home).resolve("chromium.log");
        ProcessBuilder launch =
                new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
        launch.environment().put("TMPDIR", home.toString());
        Browser browser = new Browser(launch.start());
        try {
            browser.attach(log);
            return browser;
        } catch (RuntimeException | AssertionError failed) {
            browser.close();
            throw failed;
        }
    }

    void open(String url) {
        call("Page.navigate", Structs.of("url", Values.of(url)));
    }

    /** The value of a JavaScript expression in the page, as a string. */
    String evaluate(String expression) {
        Struct reply = call("Runtime.evaluate", Structs.of("expression", Values.of("String(" + expression + ")")));
        assertThat(reply.getFieldsMap()).doesNotContainKey("exceptionDetails");
        return field(field(reply, "result").getStructValue(), "value").getStringValue();
    }

    /** The text that an element shows, which is none while it is hidden or absent. */
    String text(String id) {
        return evaluate("(e => e?.checkVisibility() ? e.innerText : '')(document.getElementById('" + id + "'))");
    }

    void awaitText(String id, String part) {
        try {
            eventually("#" + id + " shows " + part, () -> {
                assertThat(exceptions).isEmpty();
                return text(id).contains(part);
            });
        } catch (AssertionError absent) {
            throw new AssertionError("the page shows:\n" + evaluate("document.body.innerText"), absent);
        }
    }

    /** Types into the element that has the focus. */
    void type(String text) {
        call("Input.insertText", Structs.of("text", Values.of(text)));
    }

    void click(String selector) {
        evaluate("document.querySelector('" + selector + "').click()");
    }

    @Override
    public void close() {
        List<ProcessHandle> children = process.descendants().toList();
        process.destroyForcibly().onExit().join();
        children.forEach(ProcessHandle::destroyForcibly);
    }

    private void attach(Path log) {
        eventually(
                "Chromium listens",
                () -> !process.isAlive() || LISTENING.matcher(read(log)).find());
        Matcher listening = LISTENING.matcher(read(log));
        assertThat(listening.find()).as(read(log)).isTrue();
        socket = HttpClient.newHttpClient()
                .newWebSocketBuilder()
                .buildAsync(URI.create(listening.group(1)), new Inbox())
                .join();
        Value tab = field(call("Target.createTarget", Structs.of("url", Values.of("about:blank"))), "targetId");
        Struct attached = call("Target.attachToTarget", Structs.of("targetId", tab, "flatten", Values.of(true)));
        session = field(attached, "sessionId").getStringValue();
        call("Runtime.enable", Struct.getDefaultInstance());
    }

    private Struct call(String method, Struct parameters) {
        int id = calls.size();
        CompletableFuture<Struct> reply = new CompletableFuture<>();
        calls.put(id, reply);
        try {
            String request = "{\"id\":%d,\"sessionId\":\"%s\",\"method\":\"%s\",\"params\":%s}"
                    .formatted(id, session, method, JsonFormat.printer().print(parameters));
            socket.sendText(request, true).join();
        } catch (InvalidProtocolBufferException impossible) {
            throw new IllegalStateException(impossible);
        }
        Struct answer = reply.orTimeout(60, TimeUnit.SECONDS).join();
        assertThat(answer.getFieldsMap()).as(method).doesNotContainKey("error");
        return field(answer, "result").getStructValue();
    }

    private static Value field(Struct object, String name) {
        return object.getFieldsOrDefault(name, Value.getDefaultInstance());
    }

    private static String read(Path log) {
        try {
            return Files.readString(log);
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
    }

    private final class Inbox implements WebSocket.Listener {
        private final StringBuilder text = new StringBuilder();

        @Override
        public CompletionStage<?> onText(WebSocket from, CharSequence part, boolean last) {
            text.append(part);
            if (last) {
                receive(text.toString());
                text.setLength(0);
            }
            from.request(1);
            return null;
        }

        private void receive(String json) {
            Struct.Builder builder = Struct.newBuilder();
            try {
                JsonFormat.parser().merge(json, builder);
            } catch (InvalidProtocolBufferException malformed) {
                throw new IllegalStateException(malformed);
            }
            Struct message = builder.build();
            if (message.containsFields("id")) {
                calls.get((int) field(message, "id").getNumberValue()).complete(message);
            } else if (field(message, "method").getStringValue().equals("Runtime.exceptionThrown")) {
                exceptions.add(json);
            }
        }
    }
}
