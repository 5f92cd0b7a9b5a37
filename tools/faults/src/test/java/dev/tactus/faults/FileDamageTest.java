package dev.tactus.faults;

import static dev.tactus.faults.FileDamage.PAGE_BYTES;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.faults.RatisSegmentFormat.Span;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class FileDamageTest {
    private static final String CURRENT = "groups/g1/id/current/";
    private static final int DRAWS = 30;

    private final OlderCopies copies = new OlderCopies();
    private final Random random = new Random(1);

    @TempDir
    Path data;

    @ParameterizedTest
    @EnumSource(names = {"EMPTIED", "CUT_SHORT", "ZEROED_TAIL", "ZEROED_PAGE", "FLIPPED_BIT"})
    void damageHitsTheRecordsOfASegmentRatherThanTheZerosAfterThem(DamageKind kind) throws IOException {
        byte[] before = segment();
        int end = lastRecord(before).end();
        for (int draw = 0; draw < DRAWS; draw++) {
            Path file = write(CURRENT + "log_inprogress_7", before);

            assertThat(apply(FileKind.OPEN_SEGMENT, kind)).hasSize(1);

            byte[] after = Files.readAllBytes(file);
            int first = Arrays.mismatch(before, after);
            assertThat(first).isBetween(0, end - 1);
            byte[] expected = before.clone();
            switch (kind) {
                case EMPTIED -> expected = new byte[0];
                case CUT_SHORT -> expected = Arrays.copyOf(before, Math.max(1, first));
                case ZEROED_TAIL -> Arrays.fill(expected, first, end, (byte) 0);
                case ZEROED_PAGE -> {
                    int page = first / PAGE_BYTES * PAGE_BYTES;
                    Arrays.fill(expected, page, page + PAGE_BYTES, (byte) 0);
                }
                default -> {
                    BitSet flipped = BitSet.valueOf(before);
                    flipped.xor(BitSet.valueOf(after));
                    assertThat(flipped.cardinality()).isEqualTo(1);
                    expected[first] = after[first];
                }
            }
            assertThat(after).isEqualTo(expected);
        }
    }

    @Test
    void aFlipInRaftMetaSparesItsComments() throws IOException {
        for (int draw = 0; draw < DRAWS; draw++) {
            Path file = write(CURRENT + "raft-meta", "#\n#The date\nvotedFor=n1\nterm=4\n");
            apply(FileKind.RAFT_META, DamageKind.FLIPPED_BIT);
            assertThat(Files.readAllBytes(file)).startsWith("#\n#The date\n".getBytes(US_ASCII));
        }
    }

    @Test
    void aFileThatNoKindNamesIsDamagedAsOtherUnlessItWasSetAside() throws IOException {
        Path unknown = write("groups/g1/newly-invented", "x");
        Path named = write("store/CURRENT", "x");
        Path aside = write("damaged-store-1/CURRENT", "x");

        assertThat(apply(FileKind.OTHER, DamageKind.DELETED)).containsExactly("newly-invented deleted");

        assertThat(unknown).doesNotExist();
        assertThat(named).exists();
        assertThat(aside).exists();
    }

    @Test
    void aClosedSegmentThatTheSnapshotCoversIsNotWorthDamaging() throws IOException {
        write("groups/g1/id/sm/snapshot.2_100", "x");
        write(CURRENT + "log_9-100", "x");
        assertThat(apply(FileKind.CLOSED_SEGMENT, DamageKind.DELETED)).isEmpty();

        write(CURRENT + "log_101-120", "x");
        assertThat(apply(FileKind.CLOSED_SEGMENT, DamageKind.DELETED)).containsExactly("log_101-120 deleted");
    }

    @Test
    void anOlderCopyMustDifferFromTheFile() throws IOException {
        FileDamage damage = new FileDamage(FileKind.STORE_CURRENT, DamageKind.OLDER_COPY);
        Path file = write("store/CURRENT", "old");
        copies.take(data, FileKind.STORE_CURRENT);
        assertThat(damage.candidates(data, copies)).isEmpty();
        assertThat(damage.apply(data, copies, random)).isEmpty();

        write("store/CURRENT", "new");
        copies.take(data, FileKind.STORE_CURRENT);
        assertThat(damage.candidates(data, copies)).isNotEmpty();
        assertThat(damage.apply(data, copies, random)).hasSize(1);
        assertThat(file).hasContent("old");
    }

    @Test
    void aFileWhoseNameChangesIsReplacedByItsPredecessor() throws IOException {
        Path old = write("store/MANIFEST-000009", "old");
        copies.take(data, FileKind.STORE_MANIFEST);
        Files.delete(old);
        write("store/MANIFEST-000010", "new");

        apply(FileKind.STORE_MANIFEST, DamageKind.OLDER_COPY);

        assertThat(FileKind.STORE_MANIFEST.find(data))
                .singleElement()
                .satisfies(file -> assertThat(file).hasContent("old"));
    }

    @Test
    void unwrittenPagesLeaveTheRecordsAloneAndAHoleBeforeWrittenBytes() throws IOException {
        byte[] before = segment();
        int end = lastRecord(before).end();
        int secondPage = end / PAGE_BYTES * PAGE_BYTES + PAGE_BYTES;
        for (int draw = 0; draw < DRAWS; draw++) {
            Path file = write(CURRENT + "log_inprogress_7", before);

            assertThat(CorruptionFaults.leavePagesUnwritten(data, random)).isTrue();

            byte[] after = Files.readAllBytes(file);
            assertThat(Arrays.mismatch(before, after)).isGreaterThanOrEqualTo(end);
            boolean first = !zeros(after, end, secondPage);
            boolean second = !zeros(after, secondPage, secondPage + PAGE_BYTES);
            boolean third = !zeros(after, secondPage + PAGE_BYTES, secondPage + 2 * PAGE_BYTES);
            assertThat((!first && second) || (!second && third)).isTrue();
        }
    }

    private List<String> apply(FileKind file, DamageKind kind) throws IOException {
        return new FileDamage(file, kind).apply(data, copies, random);
    }

    private Path write(String name, String text) throws IOException {
        return write(name, text.getBytes(US_ASCII));
    }

    private Path write(String name, byte[] bytes) throws IOException {
        Files.createDirectories(data.resolve(name).getParent());
        return Files.write(data.resolve(name), bytes);
    }

    /** Three pages of records, and then zeros. */
    private byte[] segment() throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.write("RaftLog1".getBytes(US_ASCII));
        // An entry of term 1 and index 7, and any checksum.
        out.write(new byte[] {4, 8, 1, 16, 7, 1, 1, 1, 1});
        while (out.size() < 3 * PAGE_BYTES) {
            byte[] batch = new byte[500];
            random.nextBytes(batch);
            out.write(RatisSegmentFormat.successor(out.toByteArray(), lastRecord(out.toByteArray()), batch));
        }
        return Arrays.copyOf(out.toByteArray(), 16 * PAGE_BYTES);
    }

    private static Span lastRecord(byte[] segment) throws IOException {
        List<Span> records = RatisSegmentFormat.records(segment);
        return records.get(records.size() - 1);
    }

    private static boolean zeros(byte[] bytes, int from, int to) {
        return Arrays.equals(bytes, from, to, new byte[to - from], 0, to - from);
    }
}
