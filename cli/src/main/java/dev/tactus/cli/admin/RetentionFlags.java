package dev.tactus.cli.admin;

import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Retention;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say which old versions a space keeps. */
final class RetentionFlags {
    @Option(
            names = "--retention",
            paramLabel = "DURATION",
            description = "How long overwritten versions are kept, from 1s to 30d. A new space has 5m.")
    @Nullable
    Duration age;

    @Option(
            names = "--retain-versions",
            paramLabel = "N",
            description = "Also keep only this many versions of each key. A new space has 0, for no such limit.")
    @Nullable
    Integer versions;

    boolean given() {
        return age != null || versions != null;
    }

    /** A flag that was not given leaves its field unset. */
    Retention toProto(Subcommand command) {
        Retention.Builder retention = Retention.newBuilder();
        if (age != null) {
            retention.setAge(Times.duration(age));
        }
        if (versions != null) {
            command.require(versions >= 0, "--retain-versions cannot be negative");
            retention.setVersions(versions);
        }
        return retention.build();
    }

    static String describe(Retention retention) {
        String age = Quantities.format(retention.getAge());
        return retention.getVersions() == 0 ? age : age + ", newest " + retention.getVersions();
    }
}
