package dev.tactus.cli.security;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.util.stream.Collectors.joining;

import com.google.common.base.Utf8;
import com.google.common.net.InternetDomainName;
import dev.tactus.internal.security.TextFiles;
import dev.tactus.internal.v1.Grant;
import dev.tactus.node.security.NodeSecurityFiles;
import dev.tactus.node.security.PemFiles;
import dev.tactus.node.security.TokenTable;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * An operator's directory of certificates and tokens. Nodes get only its subdirectory {@link #nodes}. An IOException's
 * message is for the operator, and an IllegalArgumentException reports a mistake in the arguments.
 */
record SecurityDirectory(Path root) {
    /** The token that {@link #create} makes, with every right. */
    static final String FIRST_TOKEN = "admin";

    private static final int TOKEN_BYTES = 32;
    private static final String PREAMBLE = TokenTable.HEADER + "\n"
            + "# NAME sha256:HASH RIGHT...\n"
            + "# A right is read:SPACE, write:SPACE or admin:SPACE, with * for every space. Nodes follow this file.\n";

    /** What nodes are given with --security. */
    Path nodes() {
        return root.resolve("nodes");
    }

    /** What clients are given with --ca. */
    Path authority() {
        return root.resolve("ca.pem");
    }

    Path token(String name) {
        return root.resolve(name + ".token");
    }

    /** Makes the authority, the certificates of the first nodes, and the first token. */
    void create(Set<String> nodes, List<String> hosts) throws IOException, GeneralSecurityException {
        for (Path file : List.of(authorityKey(), authority(), nodes(), token(FIRST_TOKEN))) {
            requireAbsent(file);
        }
        CertificateAuthority authority = CertificateAuthority.create();
        String certificate = pem("CERTIFICATE", authority.certificate().getEncoded());
        Files.createDirectories(nodes());
        createSecret(authorityKey(), pem("PRIVATE KEY", authority.key().getEncoded()));
        createFile(authority(), certificate);
        createFile(files().authority(), certificate);
        createFile(files().tokens(), PREAMBLE);
        addNodes(nodes, hosts);
        addToken(FIRST_TOKEN, List.of("admin:*"));
    }

    /** Each certificate also names its node's id and the hosts, which must all be well formed. */
    void addNodes(Set<String> nodes, List<String> hosts) throws IOException, GeneralSecurityException {
        X509Certificate certificate = PemFiles.certificates(authority()).get(0);
        CertificateAuthority authority =
                new CertificateAuthority(certificate, PemFiles.key(authorityKey(), certificate));
        for (String node : nodes) {
            requireAbsent(files().key(node));
            requireAbsent(files().certificate(node));
        }
        for (String node : nodes) {
            List<String> names = new ArrayList<>(hosts);
            if (InternetDomainName.isValid(node)) {
                names.add(node);
            }
            CertificateAuthority.NodeCertificate issued = authority.issue(node, names);
            createSecret(files().key(node), pem("PRIVATE KEY", issued.key().getEncoded()));
            createFile(
                    files().certificate(node),
                    pem("CERTIFICATE", issued.certificate().getEncoded()));
        }
    }

    /** Makes a token, writes it to {@link #token}, and gives nodes its hash. */
    void addToken(String name, List<String> rights) throws IOException {
        Grant grant = TokenTable.grant(name, rights);
        byte[] secret = new byte[TOKEN_BYTES];
        new SecureRandom().nextBytes(secret);
        String token = "tactus_" + Base64.getUrlEncoder().withoutPadding().encodeToString(secret);
        editTokens(text -> {
            if (parseStrictly(text).containsKey(name)) {
                throw new IOException("a token named " + name + " exists; revoke it first, or choose another name");
            }
            String longer = text.stripTrailing() + "\n" + TokenTable.line(grant, TokenTable.hash(token)) + "\n";
            if (Utf8.encodedLength(longer) > TextFiles.MAX_BYTES) {
                throw new IOException(files().tokens() + " would pass its limit of 1 MiB; revoke some tokens");
            }
            requireAbsent(token(name));
            createSecret(token(name), token + "\n");
            return longer;
        });
    }

    /** Removes every line with that name. It works even if the file has invalid lines, since revoking may be urgent. */
    void revokeToken(String name) throws IOException {
        editTokens(text -> {
            List<String> kept = text.lines().filter(line -> !names(line, name)).toList();
            if (kept.size() == text.lines().count()) {
                throw new IOException(files().tokens() + " has no token of that name");
            }
            return kept.stream().collect(joining("\n", "", "\n"));
        });
    }

    /** The rights of each token, by its name. */
    Map<String, List<String>> tokens() throws IOException {
        return parseStrictly(TextFiles.read(files().tokens()));
    }

    private static boolean names(String line, String name) {
        List<String> words = TokenTable.words(line);
        return !words.isEmpty()
                && words.get(0).equals(name)
                && !String.join(" ", words).equals(TokenTable.HEADER);
    }

    private Map<String, List<String>> parseStrictly(String text) throws IOException {
        TokenTable table = TokenTable.parse(text);
        if (!table.problems().isEmpty()) {
            throw new IOException(files().tokens() + ": " + table.problems().get(0));
        }
        Map<String, List<String>> tokens = new LinkedHashMap<>();
        table.grants().values().forEach(grant -> tokens.put(grant.getName(), TokenTable.rights(grant)));
        return tokens;
    }

    private interface TextEdit {
        String apply(String text) throws IOException;
    }

    /** The lock keeps one command from undoing another's revocation. The new file keeps the old one's permissions. */
    private void editTokens(TextEdit edit) throws IOException {
        Path file = files().tokens();
        if (!Files.exists(file)) {
            throw new IOException(file + " does not exist; check --dir, or begin with: tactus security init");
        }
        try (FileChannel lock =
                FileChannel.open(root.resolve("tokens.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            if (lock.tryLock() == null) {
                throw new IOException("another command is changing " + file + "; try again");
            }
            String text = edit.apply(TextFiles.read(file));
            Path draft = file.resolveSibling("tokens.new");
            Files.copy(file, draft, StandardCopyOption.REPLACE_EXISTING, StandardCopyOption.COPY_ATTRIBUTES);
            Files.writeString(draft, text, StandardOpenOption.TRUNCATE_EXISTING, StandardOpenOption.SYNC);
            Files.move(draft, file, ATOMIC_MOVE);
        }
    }

    private static String pem(String label, byte[] der) {
        String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
        return "-----BEGIN " + label + "-----\n" + body + "\n-----END " + label + "-----\n";
    }

    private Path authorityKey() {
        return root.resolve("ca.key");
    }

    private NodeSecurityFiles files() {
        return new NodeSecurityFiles(nodes());
    }

    private static void requireAbsent(Path file) throws IOException {
        if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            throw new IOException(file + " exists, and is never overwritten; move it away first");
        }
    }

    /** No one but its owner can read the file at any moment. */
    private static void createSecret(Path file, String text) throws IOException {
        if (file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
            createFile(file, text, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        } else {
            createFile(file, text);
        }
    }

    /** Never overwrites a file. */
    private static void createFile(Path file, String text, FileAttribute<?>... attributes) throws IOException {
        try (FileChannel channel =
                FileChannel.open(file, Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE), attributes)) {
            Channels.newOutputStream(channel).write(text.getBytes(UTF_8));
            channel.force(true);
        }
    }
}
