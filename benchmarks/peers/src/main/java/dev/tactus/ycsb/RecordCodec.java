package dev.tactus.ycsb;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.ByteArrayDataOutput;
import com.google.common.io.ByteStreams;
import dev.tactus.Codec;
import dev.tactus.Value;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/** Stores a record as one value: each field's name and then its bytes, both after their length. */
final class RecordCodec implements Codec<Map<String, byte[]>> {
    static final RecordCodec CODEC = new RecordCodec();

    private RecordCodec() {}

    @Override
    public Value encode(Map<String, byte[]> fields) {
        ByteArrayDataOutput record = ByteStreams.newDataOutput();
        fields.forEach((name, bytes) -> {
            write(record, name.getBytes(UTF_8));
            write(record, bytes);
        });
        return Value.of(record.toByteArray());
    }

    @Override
    public Map<String, byte[]> decode(Value value) {
        Map<String, byte[]> fields = new HashMap<>();
        for (ByteBuffer record = ByteBuffer.wrap(value.asBytes()); record.hasRemaining(); ) {
            fields.put(new String(read(record), UTF_8), read(record));
        }
        return fields;
    }

    private static void write(ByteArrayDataOutput record, byte[] bytes) {
        record.writeInt(bytes.length);
        record.write(bytes);
    }

    private static byte[] read(ByteBuffer record) {
        int length = record.remaining() < Integer.BYTES ? -1 : record.getInt();
        if (length < 0 || length > record.remaining()) {
            throw new IllegalStateException("the value is not a YCSB record");
        }
        byte[] bytes = new byte[length];
        record.get(bytes);
        return bytes;
    }
}
