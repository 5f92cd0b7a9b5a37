package dev.tactus.cli.client;

import dev.tactus.Tactus;
import dev.tactus.internal.security.ClientSecurity;
import dev.tactus.internal.security.TextFiles;
import dev.tactus.node.config.Address;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The flags for connecting to a secured cluster. */
public final class CredentialFlags {
    @Spec(Spec.Target.MIXEE)
    CommandSpec spec;

    @Option(
            names = "--ca",
            paramLabel = "FILE",
            order = 30,
            description = "Connect by TLS, trusting the cluster's ca.pem.")
    private @Nullable Path ca;

    @Option(names = "--token-file", paramLabel = "FILE", order = 31, description = "A file that holds the token.")
    private @Nullable Path tokenFile;

    @Option(
            names = "--token",
            paramLabel = "TOKEN",
            order = 32,
            description = "The token itself. Prefer TACTUS_TOKEN, since other users can see a flag.")
    private @Nullable String token;

    /** Reports credentials that cannot be used with these addresses as a mistake in the arguments. */
    ClientSecurity security(List<Address> addresses) {
        try {
            ClientSecurity security = new ClientSecurity(ca, token());
            addresses.forEach(address -> security.checkHost(address.host()));
            return security;
        } catch (IllegalArgumentException mistake) {
            throw new ParameterException(spec.commandLine(), mistake.getMessage());
        }
    }

    /** A client of the SDK, for addresses that {@link #security} has accepted. */
    Tactus connect(List<Address> addresses) {
        Tactus.Builder builder =
                Tactus.builder(addresses.stream().map(Address::toString).toArray(String[]::new));
        if (ca != null) {
            builder.ca(ca);
        }
        String secret = token();
        return (secret == null ? builder : builder.token(secret)).connect();
    }

    /** The file is read once, since it may be a pipe. */
    private @Nullable String token() {
        if (token != null && tokenFile != null) {
            // A flag on the command line overrides the other flag's environment variable.
            var typed = spec.commandLine().getParseResult();
            if (typed.hasMatchedOption("--token") == typed.hasMatchedOption("--token-file")) {
                throw new IllegalArgumentException("give --token or --token-file, but not both");
            }
            tokenFile = typed.hasMatchedOption("--token") ? null : tokenFile;
        }
        if (tokenFile != null) {
            try {
                token = TextFiles.read(tokenFile);
                tokenFile = null;
            } catch (IOException unreadable) {
                // Hide the path, which is the token itself if the user mixed up the two flags.
                throw new IllegalArgumentException(
                        String.valueOf(unreadable.getMessage())
                                .replace(tokenFile.toString(), "the file of --token-file"),
                        unreadable);
            }
        }
        return token;
    }
}
