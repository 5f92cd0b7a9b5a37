package dev.tactus.ycsb;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.node.Node;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeSettings;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.Vector;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import site.ycsb.ByteIterator;
import site.ycsb.DBException;
import site.ycsb.Status;
import site.ycsb.StringByteIterator;

class TactusBindingTest {
    private static Address address;
    private static Node node;
    private static TactusBinding db;

    @BeforeAll
    static void start(@TempDir Path data) throws Exception {
        address = FreePorts.address();
        List<CoordinatorAddress> peers = List.of(
                new CoordinatorAddress("n1", address, FreePorts.address().port()));
        node = Node.start(NodeSettings.builder("n1", address, peers, data).build());
        node.serving().get(60, SECONDS);
        db = bind("default");
    }

    @AfterAll
    static void stop() throws Exception {
        db.cleanup();
        node.close();
    }

    @Test
    void aRecordIsInsertedReadUpdatedAndDeleted() {
        assertThat(db.insert("t", "k", values(Map.of("a", "1", "b", "2")))).isEqualTo(Status.OK);
        assertThat(db.update("t", "k", values(Map.of("b", "3")))).isEqualTo(Status.OK);
        assertThat(read("k", null)).isEqualTo(Map.of("a", "1", "b", "3"));
        assertThat(read("k", Set.of("a"))).isEqualTo(Map.of("a", "1"));

        assertThat(db.delete("t", "k")).isEqualTo(Status.OK);
        assertThat(db.update("t", "k", values(Map.of("b", "4")))).isEqualTo(Status.NOT_FOUND);
        assertThat(db.read("t", "k", null, new HashMap<>())).isEqualTo(Status.NOT_FOUND);
    }

    @Test
    void updatesOfDifferentFieldsAtOnceAllLast() throws Exception {
        db.insert("t", "busy", values(Map.of()));
        Map<String, String> expected = new HashMap<>();
        List<Callable<Status>> updates = new ArrayList<>();
        for (int number = 0; number < 32; number++) {
            Map<String, String> field = Map.of("field" + number, "value" + number);
            expected.putAll(field);
            updates.add(() -> db.update("t", "busy", values(field)));
        }

        ExecutorService threads = Executors.newFixedThreadPool(8);
        try {
            for (Future<Status> update : threads.invokeAll(updates)) {
                assertThat(update.get()).isEqualTo(Status.OK);
            }
        } finally {
            threads.shutdownNow();
        }

        assertThat(read("busy", null)).isEqualTo(expected);
    }

    @Test
    void aScanCrossesPagesAndEndsAtItsCountOrItsTable() {
        for (String key : List.of("a", "b", "c", "d", "e", "f")) {
            db.insert("s", key, values(Map.of("name", key, "filler", "x".repeat(700_000))));
        }
        db.insert("s2", "g", values(Map.of("name", "g")));

        assertThat(scan("b", 4)).containsExactly("b", "c", "d", "e");
        assertThat(scan("e", 10)).containsExactly("e", "f");
    }

    @Test
    void aFailureIsAStatusAndLeavesTheSharedClientOpen() throws DBException {
        TactusBinding lost = bind("no-such-space");

        assertThat(lost.insert("t", "other", values(Map.of("a", "1")))).isEqualTo(Status.ERROR);
        lost.cleanup();
        assertThat(db.insert("t", "other", values(Map.of("a", "1")))).isEqualTo(Status.OK);
    }

    private static TactusBinding bind(String space) throws DBException {
        TactusBinding binding = new TactusBinding();
        binding.getProperties().setProperty(TactusBinding.ADDRESS, address.toString());
        binding.getProperties().setProperty(TactusBinding.SPACE, space);
        binding.init();
        return binding;
    }

    private static Map<String, String> read(String key, Set<String> fields) {
        Map<String, ByteIterator> result = new HashMap<>();
        assertThat(db.read("t", key, fields, result)).isEqualTo(Status.OK);
        return StringByteIterator.getStringMap(result);
    }

    @SuppressWarnings("JdkObsolete") // YCSB dictates the type.
    private static List<String> scan(String start, int count) {
        Vector<HashMap<String, ByteIterator>> result = new Vector<>();
        assertThat(db.scan("s", start, count, Set.of("name"), result)).isEqualTo(Status.OK);
        return result.stream().map(record -> record.get("name").toString()).toList();
    }

    private static Map<String, ByteIterator> values(Map<String, String> fields) {
        return StringByteIterator.getByteIteratorMap(fields);
    }
}
