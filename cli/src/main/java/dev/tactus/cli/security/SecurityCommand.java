package dev.tactus.cli.security;

import dev.tactus.cli.command.Subcommand;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

@Command(
        name = "security",
        description = "Make certificates and tokens. These commands change only files.",
        subcommands = {
            SecurityCommand.Init.class,
            SecurityCommand.AddNode.class,
            SecurityCommand.AddToken.class,
            SecurityCommand.RevokeToken.class,
            SecurityCommand.ListTokens.class
        })
public final class SecurityCommand {
    abstract static class DirectoryCommand extends Subcommand {
        @Option(
                names = "--dir",
                paramLabel = "DIR",
                description = "Where the certificates and tokens are kept. Default: tactus-security.")
        Path root = Path.of("tactus-security");

        abstract void run(SecurityDirectory directory) throws IOException, GeneralSecurityException;

        @Override
        protected final void run() throws IOException, GeneralSecurityException {
            require(!root.toString().isEmpty(), "--dir is empty; name a directory");
            try {
                run(new SecurityDirectory(root));
            } catch (IllegalArgumentException mistake) {
                throw new ParameterException(spec.commandLine(), mistake.getMessage());
            }
        }
    }

    abstract static class CertificateCommand extends DirectoryCommand {
        @Parameters(arity = "1..*", split = ",", paramLabel = "ID", description = "The ids of the nodes.")
        List<String> ids;

        @Option(
                names = "--hosts",
                split = ",",
                paramLabel = "HOST",
                description =
                        "More names or IP addresses for the certificates. Only browsers and tools such as grpcurl need them.")
        List<String> hosts = new ArrayList<>();

        final Set<String> nodes() {
            ids.forEach(NodeSettings::checkId);
            return new LinkedHashSet<>(ids);
        }

        final List<String> hosts() {
            return hosts.stream().map(host -> new Address(host, 1).host()).toList();
        }
    }

    @Command(name = "init", description = "Make a CA, certificates for the first nodes, and a token with every right.")
    static final class Init extends CertificateCommand {
        @Override
        void run(SecurityDirectory directory) throws IOException, GeneralSecurityException {
            directory.create(nodes(), hosts());
            terminal.line("Start each node with: --security " + directory.nodes());
            terminal.line("Give clients: --ca " + directory.authority() + " --token-file "
                    + directory.token(SecurityDirectory.FIRST_TOKEN));
        }
    }

    @Command(name = "add-node", description = "Make certificates for more nodes.")
    static final class AddNode extends CertificateCommand {
        @Override
        void run(SecurityDirectory directory) throws IOException, GeneralSecurityException {
            directory.addNodes(nodes(), hosts());
            terminal.line("Start " + String.join(", ", nodes()) + " with: --security " + directory.nodes());
        }
    }

    @Command(name = "add-token", description = "Make a token, and write it to NAME.token.")
    static final class AddToken extends DirectoryCommand {
        @Parameters(index = "0", paramLabel = "NAME", description = "What errors and listings call the token.")
        String name;

        @Parameters(
                index = "1..*",
                arity = "1..*",
                split = ",",
                paramLabel = "RIGHT",
                description = "read:SPACE, write:SPACE or admin:SPACE, with * for every space.")
        List<String> rights;

        @Override
        void run(SecurityDirectory directory) throws IOException {
            directory.addToken(name, rights);
            terminal.line("The token is in " + directory.token(name));
            terminal.line(reminder(directory));
        }
    }

    @Command(name = "revoke-token", description = "Make nodes refuse a token.")
    static final class RevokeToken extends DirectoryCommand {
        @Parameters(paramLabel = "NAME", description = "The token's name.")
        String name;

        @Override
        void run(SecurityDirectory directory) throws IOException {
            directory.revokeToken(name);
            terminal.line("Revoked " + name);
            terminal.line(reminder(directory));
        }
    }

    @Command(name = "list-tokens", description = "List the names and rights of the tokens.")
    static final class ListTokens extends DirectoryCommand {
        @Override
        void run(SecurityDirectory directory) throws IOException {
            terminal.table(
                    "NAME, RIGHTS",
                    directory.tokens().entrySet(),
                    token -> List.of(token.getKey(), String.join(" ", token.getValue())));
        }
    }

    private static String reminder(SecurityDirectory directory) {
        return "Copy the file tokens to any node that does not read " + directory.nodes()
                + " itself; none needs a restart";
    }
}
