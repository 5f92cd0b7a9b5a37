package dev.tactus.node;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The contents of some files at one moment, by their paths below a directory. */
public record FileTree(Map<String, ByteString> files) {
    /** Leaves out RocksDB's native library, which is unpacked at each start. */
    public static FileTree of(Path root, String prefix) throws IOException {
        Map<String, ByteString> files = new TreeMap<>();
        try (Stream<Path> paths = Files.walk(root)) {
            for (Path path : paths.filter(Files::isRegularFile).toList()) {
                String name = root.relativize(path).toString();
                if (name.startsWith(prefix) && !name.contains("librocksdb")) {
                    files.put(name, ByteString.copyFrom(Files.readAllBytes(path)));
                }
            }
        }
        return new FileTree(files);
    }

    public static void delete(Path path) throws IOException {
        try (Stream<Path> paths = Files.walk(path)) {
            for (Path inner : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(inner);
            }
        }
    }

    public void writeTo(Path root) throws IOException {
        for (Map.Entry<String, ByteString> file : files.entrySet()) {
            Path path = root.resolve(file.getKey());
            Files.createDirectories(path.getParent());
            Files.write(path, file.getValue().toByteArray());
        }
    }
}
