package dev.tactus.compare.systems;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A Debian package's programs, among which is the one named {@code server}. */
record DebianPrograms(String debianPackage, String service, String server) {
    static final DebianPrograms POSTGRESQL = new DebianPrograms("postgresql", "postgresql", "postgres");
    static final DebianPrograms ETCD = new DebianPrograms("etcd-server", "etcd", "etcd");

    /** Debian keeps each version of PostgreSQL here, off the PATH. */
    private static final Path VERSIONS = Path.of("/usr/lib/postgresql");

    void install() throws IOException, InterruptedException {
        if (directory().isEmpty()) {
            Process installer = new ProcessBuilder(System.getProperty("tactus.installer"), debianPackage, service)
                    .inheritIO()
                    .start();
            if (installer.waitFor() != 0) {
                throw new IOException("could not install " + debianPackage);
            }
        }
    }

    String path(String program) throws IOException {
        Path found =
                directory().orElseThrow(() -> new IOException("cannot find " + server + "; install " + debianPackage));
        return found.resolve(program).toString();
    }

    private Optional<Path> directory() throws IOException {
        List<Path> places = new ArrayList<>();
        for (String place : System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1)) {
            places.add(Path.of(place).toAbsolutePath());
        }
        if (Files.isDirectory(VERSIONS)) {
            try (Stream<Path> versions = Files.list(VERSIONS)) {
                versions.sorted(Comparator.reverseOrder()).forEach(version -> places.add(version.resolve("bin")));
            }
        }
        for (Path place : places) {
            if (Files.isExecutable(place.resolve(server))) {
                // A link to the server need not have the other programs beside it.
                return Optional.ofNullable(place.resolve(server).toRealPath().getParent());
            }
        }
        return Optional.empty();
    }
}
