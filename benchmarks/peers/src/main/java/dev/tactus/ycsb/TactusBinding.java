package dev.tactus.ycsb;

import dev.tactus.Entry;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Page;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.TactusException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.Vector;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.DBException;
import site.ycsb.Status;

/** YCSB's view of Tactus. A record is the key TABLE/KEY, and every operation is a strictly serializable transaction. */
public final class TactusBinding extends DB {
    /** The property that lists nodes, separated by commas. */
    static final String ADDRESS = "tactus.address";

    /** The property that names a space, which must exist. */
    static final String SPACE = "tactus.space";

    private static final int LARGEST_PAGE = 1_000;
    private static final SharedClients CLIENTS = new SharedClients();

    private @Nullable Space space;

    @Override
    public void init() throws DBException {
        try {
            space = CLIENTS.acquire(addresses()).space(getProperties().getProperty(SPACE, "default"));
        } catch (IllegalArgumentException invalid) {
            throw new DBException(invalid);
        }
    }

    @Override
    public void cleanup() {
        if (space != null) {
            space = null;
            CLIENTS.release(addresses());
        }
    }

    @Override
    public Status read(String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
        return attempt(space -> {
            Optional<Map<String, byte[]>> record = space.get(Options.defaults(), key(table, key));
            record.ifPresent(found -> result.putAll(select(found, fields)));
            return record.isPresent() ? Status.OK : Status.NOT_FOUND;
        });
    }

    @Override
    @SuppressWarnings({"JdkObsolete", "NonApiType"}) // YCSB dictates the types.
    public Status scan(
            String table,
            String start,
            int count,
            @Nullable Set<String> fields,
            Vector<HashMap<String, ByteIterator>> result) {
        return attempt(space -> {
            // The character after the slash ends the table.
            Scan range = Scan.range(table + "/" + start, table + "0");
            List<Entry> records = space.read(tx -> {
                List<Entry> found = new ArrayList<>();
                for (Optional<Scan> next = Optional.of(range); next.isPresent() && found.size() < count; ) {
                    Page page = tx.scan(next.get().limit(Math.min(count - found.size(), LARGEST_PAGE)));
                    found.addAll(page.entries());
                    next = page.next();
                }
                return found;
            });
            records.forEach(record -> result.add(select(RecordCodec.CODEC.decode(record.value()), fields)));
            return Status.OK;
        });
    }

    /** Reads the record and writes it back in one transaction, so that updates of different fields all last. */
    @Override
    public Status update(String table, String key, Map<String, ByteIterator> values) {
        // The iterators can be read only once, and the function may run again.
        Map<String, byte[]> changes = drain(values);
        return attempt(space -> space.run(tx -> {
            Key<Map<String, byte[]>> name = key(table, key);
            Optional<Map<String, byte[]>> record = tx.getForUpdate(name);
            if (record.isEmpty()) {
                return Status.NOT_FOUND;
            }
            record.get().putAll(changes);
            tx.put(name, record.get());
            return Status.OK;
        }));
    }

    /** Replaces any record with that key. */
    @Override
    public Status insert(String table, String key, Map<String, ByteIterator> values) {
        Map<String, byte[]> record = drain(values);
        return attempt(space -> {
            space.update(tx -> tx.put(key(table, key), record));
            return Status.OK;
        });
    }

    @Override
    public Status delete(String table, String key) {
        return attempt(space -> {
            space.update(tx -> tx.delete(key(table, key)));
            return Status.OK;
        });
    }

    private String addresses() {
        return getProperties().getProperty(ADDRESS, "localhost:7400");
    }

    /** YCSB counts a status, but exits with 0 at an exception. */
    private Status attempt(Function<Space, Status> operation) {
        if (space == null) {
            throw new IllegalStateException("the binding is not initialised");
        }
        try {
            return operation.apply(space);
        } catch (TactusException | IllegalArgumentException | IllegalStateException failure) {
            System.err.println("tactus: " + failure.getMessage());
            return Status.ERROR;
        }
    }

    private static Key<Map<String, byte[]>> key(String table, String key) {
        return new Key<>(table + "/" + key, RecordCodec.CODEC);
    }

    private static Map<String, byte[]> drain(Map<String, ByteIterator> values) {
        Map<String, byte[]> fields = new HashMap<>();
        values.forEach((name, value) -> fields.put(name, value.toArray()));
        return fields;
    }

    @SuppressWarnings("NonApiType") // A scan's result needs this type.
    private static HashMap<String, ByteIterator> select(Map<String, byte[]> record, @Nullable Set<String> wanted) {
        HashMap<String, ByteIterator> selected = new HashMap<>();
        record.forEach((name, bytes) -> {
            if (wanted == null || wanted.contains(name)) {
                selected.put(name, new ByteArrayByteIterator(bytes));
            }
        });
        return selected;
    }
}
