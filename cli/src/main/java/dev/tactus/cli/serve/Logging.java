package dev.tactus.cli.serve;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import java.nio.charset.StandardCharsets;
import org.slf4j.LoggerFactory;
import org.slf4j.bridge.SLF4JBridgeHandler;

/** Sends logs to standard error. It is code, not a logback.xml, so that a program embedding a node keeps its own. */
public final class Logging {
    enum Verbosity {
        ERROR,
        WARN,
        INFO,
        DEBUG
    }

    private Logging() {}

    public static void install() {
        SLF4JBridgeHandler.removeHandlersForRootLogger();
        SLF4JBridgeHandler.install();

        LoggerContext context = context();
        context.reset();
        PatternLayoutEncoder encoder = new PatternLayoutEncoder();
        encoder.setContext(context);
        encoder.setCharset(StandardCharsets.UTF_8);
        encoder.setPattern("%d{\"yyyy-MM-dd'T'HH:mm:ss.SSSX\",UTC} %-5level %logger{0}: %msg%n");
        encoder.start();
        ConsoleAppender<ILoggingEvent> appender = new ConsoleAppender<>();
        appender.setContext(context);
        appender.setTarget("System.err");
        appender.setEncoder(encoder);
        appender.start();
        context.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(appender);
        set(Verbosity.ERROR);
    }

    static void set(Verbosity verbosity) {
        // Ratis and gRPC log a stack trace for each call to a node that is down, so they are silenced. Tactus logs the
        // failures that matter, except why Ratis shut itself down.
        context().getLogger(Logger.ROOT_LOGGER_NAME).setLevel(verbosity == Verbosity.DEBUG ? Level.INFO : Level.OFF);
        context()
                .getLogger("org.apache.ratis.server")
                .setLevel(verbosity == Verbosity.DEBUG ? Level.INFO : Level.ERROR);
        context().getLogger("dev.tactus").setLevel(Level.toLevel(verbosity.name()));
    }

    private static LoggerContext context() {
        return (LoggerContext) LoggerFactory.getILoggerFactory();
    }
}
