package dev.tactus.integration.compatibility;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/** What a script relies on: commands, their flags and arguments, and the defaults of those. */
final class CommandApi {
    private CommandApi() {}

    static List<String> of(CommandLine command) {
        CommandSpec spec = command.getCommandSpec();
        List<String> facts = new ArrayList<>();
        // One line for all, because a newly required flag breaks the scripts that lack it.
        facts.add("requires "
                + spec.args().stream()
                        .filter(ArgSpec::required)
                        .map(CommandApi::name)
                        .sorted()
                        .toList());
        for (ArgSpec argument : spec.args()) {
            if (!argument.inherited()) {
                describe(argument, facts);
            }
        }
        facts.replaceAll(fact -> spec.qualifiedName() + ": " + fact);
        command.getSubcommands().values().forEach(subcommand -> facts.addAll(of(subcommand)));
        return facts;
    }

    private static void describe(ArgSpec argument, List<String> facts) {
        String name = name(argument);
        String values = argument.arity().max() == 0 ? "no value" : argument.arity() + " " + argument.paramLabel();
        String split = argument.splitRegex().isEmpty() ? "" : ", split at '" + argument.splitRegex() + "'";
        facts.add(name + " takes " + values + split + (argument.isMultiValue() ? ", repeatedly" : ""));
        if (argument instanceof OptionSpec flag) {
            for (String alias : flag.names()) {
                if (!alias.equals(name)) {
                    facts.add(name + " is also " + alias);
                }
            }
        }
        if (argument.completionCandidates() != null) {
            argument.completionCandidates()
                    .forEach(choice -> facts.add(name + " accepts " + choice.toLowerCase(Locale.ROOT)));
        }
        if (argument.arity().max() > 0) {
            Object preset = argument.defaultValue() != null ? argument.defaultValue() : argument.initialValue();
            if (preset != null) {
                facts.add(name + " defaults to " + preset);
            }
        }
    }

    private static String name(ArgSpec argument) {
        return argument instanceof OptionSpec flag
                ? flag.longestName()
                : "argument " + ((PositionalParamSpec) argument).index();
    }
}
