package dev.tactus.node.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.tactus.node.FileTree;
import dev.tactus.node.store.StoreFault.Kind;
import dev.tactus.participant.store.RocksRowStore;
import dev.tactus.participant.store.RowStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Harms each file of a real store in each way. */
class StoreFilesTest {
    private static final int FLUSHES = 3;

    @TempDir
    Path root;

    private FileTree older;
    private FileTree whole;
    private int copies;

    @BeforeEach
    void fill() throws IOException {
        Path data = root.resolve("original");
        advance(data, 1, 1);
        older = FileTree.of(data, "");
        advance(data, 2, FLUSHES);
        whole = FileTree.of(data, "");
    }

    /** Without a watermark it is the store of a release that keeps none. */
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void whateverHappensToOneFileTheStoreIsWholeOrHasAFaultAndNoFileIsTouched(boolean watermark) throws IOException {
        List<String> harmless = new ArrayList<>();
        for (String name : whole.files().keySet()) {
            for (Map.Entry<String, Optional<byte[]>> harm : harms(name).entrySet()) {
                Path data = copy(whole);
                if (harm.getValue().isPresent()) {
                    Files.write(data.resolve(name), harm.getValue().get());
                } else {
                    Files.delete(data.resolve(name));
                }
                if (!watermark) {
                    Files.deleteIfExists(data.resolve("store.watermark"));
                }
                String what = name + " " + harm.getKey();
                FileTree before = FileTree.of(data, "");
                Optional<StoreFault> fault = inspect(data);

                assertThat(FileTree.of(data, "")).as(what).isEqualTo(before);
                if (fault.isEmpty() || fault.get().position() == FLUSHES) {
                    assertWhole(data, what);
                    harmless.add(what);
                } else if (watermark) {
                    assertThat(fault.get().kind()).as(what).isEqualTo(Kind.DAMAGED);
                }
            }
        }
        assertThat(harmless)
                .anyMatch(what -> what.contains("OPTIONS"))
                .anyMatch(what -> what.contains("watermark"))
                .noneMatch(what -> what.matches("store/(CURRENT|MANIFEST).* (missing|emptied|zeroed)"));
    }

    @Test
    void aStoreThatIsMissingOrOlderThanItsWatermarkIsDamaged() throws IOException {
        Path data = copy(whole);
        FileTree.delete(data.resolve("store"));
        assertThat(inspect(data).orElseThrow().cause()).contains("it is missing", "had reached position 3");
        assertThat(data.resolve("store")).doesNotExist();

        older.writeTo(data);
        Files.write(
                data.resolve("store.watermark"),
                whole.files().get("store.watermark").toByteArray());
        assertThat(inspect(data).orElseThrow().cause()).contains("ends at position 1", "had reached position 3");
    }

    @Test
    void aWatermarkThatAnOlderReleaseLeftBehindAccusesNoStoreAndHidesNoCutManifest() throws IOException {
        Path data = copy(whole);
        Files.write(
                data.resolve("store.watermark"),
                older.files().get("store.watermark").toByteArray());
        assertThat(inspect(data)).isEmpty();

        String manifest =
                "store/" + Files.readString(data.resolve("store/CURRENT")).strip();
        byte[] bytes = Files.readAllBytes(data.resolve(manifest));
        // The last records list no table, and their loss is no fault.
        for (int length = bytes.length; inspect(data).isEmpty(); length -= 10) {
            Files.write(data.resolve(manifest), Arrays.copyOf(bytes, length));
        }
        StoreFault fault = inspect(data).orElseThrow();
        assertThat(fault.kind()).as(fault.cause()).isEqualTo(Kind.UNVERIFIED);
        assertThat(fault.position()).isLessThan(FLUSHES);
    }

    @Test
    void anOperatorCanHaveABadBlockOverlooked() throws IOException {
        Path data = copy(whole);
        String first = whole.files().keySet().stream()
                .filter(name -> name.endsWith(".sst"))
                .findFirst()
                .orElseThrow();
        Files.write(data.resolve(first), harms(first).get("flipped at 2").orElseThrow());
        assertThat(inspect(data).orElseThrow().cause()).contains("checksum");

        Files.createFile(data.resolve("store/SKIP_CHECKSUMS"));
        assertThat(inspect(data)).isEmpty();
    }

    /** An empty result stands for deletion. */
    private Map<String, Optional<byte[]>> harms(String name) {
        byte[] bytes = whole.files().get(name).toByteArray();
        Map<String, Optional<byte[]>> harms = new LinkedHashMap<>();
        harms.put("missing", Optional.empty());
        if (bytes.length == 0 || name.contains("LOG")) {
            return harms;
        }
        harms.put("emptied", Optional.of(new byte[0]));
        harms.put("zeroed", Optional.of(new byte[bytes.length]));
        for (int lost : new int[] {1, 250}) {
            byte[] cut = Arrays.copyOf(bytes, Math.max(0, bytes.length - lost));
            harms.put("cut by " + lost, Optional.of(cut));
            harms.put("zeroed for the last " + lost, Optional.of(Arrays.copyOf(cut, bytes.length)));
        }
        for (int offset : new int[] {2, bytes.length / 2}) {
            byte[] flipped = bytes.clone();
            flipped[offset] ^= 1;
            harms.put("flipped at " + offset, Optional.of(flipped));
        }
        String kind = name.replaceAll("\\d+", "");
        older.files().entrySet().stream()
                .filter(file -> file.getKey().replaceAll("\\d+", "").equals(kind))
                .map(Map.Entry::getValue)
                .findFirst()
                .map(ByteString::toByteArray)
                .ifPresent(old -> harms.put("older", Optional.of(old)));
        return harms;
    }

    private Path copy(FileTree tree) throws IOException {
        Path data = root.resolve("copy" + ++copies);
        tree.writeTo(data);
        return data;
    }

    private static Optional<StoreFault> inspect(Path data) throws IOException {
        try (StoreFiles files = new StoreFiles(data.resolve("store"))) {
            return files.inspect();
        }
    }

    private static void assertWhole(Path data, String what) throws IOException {
        try (RocksRowStore rows = RocksRowStore.open(data.resolve("store"))) {
            for (long position = 1; position <= FLUSHES; position++) {
                assertThat(rows.get(key(position))).as(what).isEqualTo(key(position));
            }
        }
    }

    private static void advance(Path data, long from, long to) throws IOException {
        try (StoreFiles files = new StoreFiles(data.resolve("store"))) {
            RowStore rows = files.open(opened -> opened);
            for (long position = from; position <= to; position++) {
                byte[] stored =
                        ByteBuffer.allocate(Long.BYTES).putLong(position).array();
                rows.write(List.of(
                        new RowStore.Change.Put(key(position), key(position)),
                        new RowStore.Change.Put(new byte[] {0, 'p'}, stored)));
                rows.flush();
            }
        }
    }

    private static byte[] key(long position) {
        return ("row " + position).getBytes(UTF_8);
    }
}
