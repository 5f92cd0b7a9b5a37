package dev.tactus.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.cli.admin.MemberCommand;
import dev.tactus.cli.admin.SpaceCommand;
import dev.tactus.cli.admin.StatusCommand;
import dev.tactus.cli.admin.TaskCommand;
import dev.tactus.cli.admin.TransactionCommand;
import dev.tactus.cli.admin.UpgradeCommand;
import dev.tactus.cli.admin.VerifyCommand;
import dev.tactus.cli.backup.BackupFileCommand.BackupCommand;
import dev.tactus.cli.backup.BackupFileCommand.RestoreCommand;
import dev.tactus.cli.bench.BenchCommand;
import dev.tactus.cli.command.EnvironmentDefaults;
import dev.tactus.cli.command.ErrorReporter;
import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.cli.command.Terminal;
import dev.tactus.cli.keys.GetCommand;
import dev.tactus.cli.keys.HistoryCommand;
import dev.tactus.cli.keys.PutCommand;
import dev.tactus.cli.keys.ScanCommand;
import dev.tactus.cli.keys.WatchCommand;
import dev.tactus.cli.security.SecurityCommand;
import dev.tactus.cli.serve.DevCommand;
import dev.tactus.cli.serve.Logging;
import dev.tactus.cli.serve.NodeCommand;
import dev.tactus.cli.serve.RecoverCommand;
import dev.tactus.cli.tool.AdviseCommand;
import dev.tactus.cli.tool.CheckCommand;
import dev.tactus.cli.tool.DemoCommand;
import dev.tactus.cli.tool.FaultsCommand;
import dev.tactus.cli.tool.SimulateCommand;
import dev.tactus.node.Node;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.security.Security;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;

/** The tactus command. It exits with 0 on success, 1 on failure and 2 on a mistake in its arguments. */
@Command(
        name = "tactus",
        description = "A replicated, sharded transaction service for work that has parts and a deadline.",
        footer = "%nEvery flag can be set in the environment: --raft-port is TACTUS_RAFT_PORT.",
        versionProvider = Main.VersionProvider.class,
        sortOptions = false,
        scope = ScopeType.INHERIT)
public final class Main implements Subcommand.RootCommand {
    private static final List<Class<?>> COMMANDS = List.of(
            DemoCommand.class,
            DevCommand.class,
            NodeCommand.class,
            SecurityCommand.class,
            StatusCommand.class,
            VerifyCommand.class,
            MemberCommand.class,
            UpgradeCommand.class,
            SpaceCommand.class,
            TaskCommand.class,
            TransactionCommand.class,
            GetCommand.class,
            PutCommand.class,
            ScanCommand.class,
            HistoryCommand.class,
            WatchCommand.class,
            BackupCommand.class,
            RestoreCommand.class,
            RecoverCommand.class,
            BenchCommand.class,
            FaultsCommand.class,
            SimulateCommand.class,
            AdviseCommand.class,
            CheckCommand.class);

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = ScopeType.INHERIT,
            description = "Show this help.")
    boolean help;

    @Option(names = "--version", versionHelp = true, description = "Show the version.")
    boolean version;

    private final Terminal terminal;

    private Main(Terminal terminal) {
        this.terminal = terminal;
    }

    @Override
    public Terminal terminal() {
        return terminal;
    }

    public static void main(String[] arguments) {
        System.exit(run(setUpProcess(), System.getenv(), arguments));
    }

    static Terminal setUpProcess() {
        // A node that is replaced often comes back under the same name with a new address.
        Security.setProperty("networkaddress.cache.ttl", "1");
        Security.setProperty("networkaddress.cache.negative.ttl", "1");
        System.setOut(new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8));
        System.setErr(new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8));
        Logging.install();
        return new Terminal(System.out, System.err);
    }

    public static int run(Terminal terminal, Map<String, String> variables, String... arguments) {
        if (!"UTF-8".equals(System.getProperty("sun.jnu.encoding"))
                && Arrays.stream(arguments).anyMatch(argument -> argument.contains("\ufffd"))) {
            terminal.warn("Java could not decode an argument in this locale; set LC_ALL=C.UTF-8");
            return CommandLine.ExitCode.USAGE;
        }
        EnvironmentDefaults environment = new EnvironmentDefaults(variables);
        ErrorReporter errors = new ErrorReporter(terminal, environment);
        return commandLine(terminal, arguments)
                // Keys and values are text: "@file" and "${name}" mean only themselves.
                .setExpandAtFiles(false)
                .setInterpolateVariables(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setUsageHelpWidth(100)
                .setUsageHelpLongOptionsMaxWidth(30)
                .setDefaultValueProvider(environment)
                .registerConverter(Address.class, converter(Address::parse))
                .registerConverter(CoordinatorAddress.class, converter(CoordinatorAddress::parse))
                .registerConverter(Duration.class, converter(Quantities::duration))
                .registerConverter(Instant.class, converter(Quantities::time))
                .setOut(new PrintWriter(terminal.out(), true, UTF_8))
                .setErr(new PrintWriter(terminal.err(), true, UTF_8))
                .setParameterExceptionHandler(errors)
                .setExecutionExceptionHandler(errors)
                .execute(arguments);
    }

    /** Picocli is slow to inspect a command, so if the arguments begin with one, the others are left out. */
    static CommandLine commandLine(Terminal terminal, String... arguments) {
        List<Class<?>> named = COMMANDS.stream()
                .filter(command -> arguments.length > 0
                        && command.getAnnotation(Command.class).name().equals(arguments[0]))
                .toList();
        CommandLine root = new CommandLine(new Main(terminal));
        (named.isEmpty() ? COMMANDS : named).forEach(root::addSubcommand);
        return root;
    }

    private static <T> ITypeConverter<T> converter(Function<String, T> parser) {
        return text -> {
            try {
                return parser.apply(text);
            } catch (IllegalArgumentException invalid) {
                throw new TypeConversionException(invalid.getMessage());
            }
        };
    }

    static final class VersionProvider implements IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"tactus " + Node.release()};
        }
    }
}
