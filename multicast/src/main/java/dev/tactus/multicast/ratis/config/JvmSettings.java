package dev.tactus.multicast.ratis.config;

import java.security.Security;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.apache.ratis.util.ExitUtils;

/** Process-wide settings that Ratis needs. */
public final class JvmSettings {
    private static final String DNS_TTL = "networkaddress.cache.ttl";
    private static final String DNS_SECONDS = "1";

    /** Held here because an unreferenced logger forgets its level. */
    private static final Logger SHADED_GRPC = Logger.getLogger("org.apache.ratis.thirdparty");

    private JvmSettings() {}

    public static synchronized void apply() {
        // The first use of ExitUtils replaces the default handler of every thread in the process.
        Thread.UncaughtExceptionHandler handler = Thread.getDefaultUncaughtExceptionHandler();
        ExitUtils.disableSystemExit();
        Thread.setDefaultUncaughtExceptionHandler(handler);

        // Ratis's gRPC bypasses SLF4J, and would print to the console.
        SHADED_GRPC.setLevel(Level.WARNING);

        // A restarted container has a new address. gRPC has a cache of its own, set by a system property.
        if (System.getProperty(DNS_TTL) == null) {
            System.setProperty(DNS_TTL, DNS_SECONDS);
        }
        // The JVM reads these at its first look-up, so a launcher that resolves names sets them earlier.
        if (Security.getProperty(DNS_TTL) == null) {
            Security.setProperty(DNS_TTL, DNS_SECONDS);
            Security.setProperty("networkaddress.cache.negative.ttl", DNS_SECONDS);
        }
    }
}
