package dev.tactus.cli.command;

import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.IDefaultValueProvider;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;

/** Gives every flag a TACTUS_ variable, which the flag overrides. An empty variable counts as unset. */
public record EnvironmentDefaults(Map<String, String> variables) implements IDefaultValueProvider {
    @Override
    public @Nullable String defaultValue(ArgSpec argument) {
        if (!(argument instanceof OptionSpec flag) || flag.usageHelp() || flag.versionHelp()) {
            return null;
        }
        String value = variables.getOrDefault(variable(flag), "");
        if (flag.typeInfo().isBoolean() && (value.equals("1") || value.equals("0"))) {
            return String.valueOf(value.equals("1"));
        }
        return value.isEmpty() ? null : value;
    }

    /** Names the environment variable that a bad value came from, if it came from one. */
    Optional<String> sourceOf(ParameterException mistake) {
        if (mistake.getArgSpec() instanceof OptionSpec flag && mistake.getValue() != null) {
            String value = defaultValue(flag);
            if (value != null && ("," + value + ",").contains("," + mistake.getValue() + ",")) {
                return Optional.of("from " + variable(flag));
            }
        }
        return Optional.empty();
    }

    private static String variable(OptionSpec flag) {
        return "TACTUS_" + flag.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT);
    }
}
