package dev.tactus.coordinator.hardread;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Value;
import org.junit.jupiter.api.Test;

class RecentWritesTest {
    private final RecentWrites recent = new RecentWrites(1);

    private void write(long position, String key, boolean present) {
        Write.Builder write = Write.newBuilder().setKey(ByteKey.of(key).bytes());
        if (present) {
            write.setValue(Value.newBuilder().setNumber(position));
        }
        recent.add(position, Commit.newBuilder().setSpace(1).addWrites(write).build());
    }

    @Test
    void aDeletionIsKeptOnlyUntilTheReplicasHaveStoredIt() {
        write(2, "back", false);
        write(3, "stored", false);
        write(4, "back", true);
        write(6, "unstored", false);

        recent.forgetDeletions(5);

        assertThat(recent.get(1, ByteKey.of("stored"))).isNull();
        assertThat(recent.floor()).isEqualTo(3);
        assertThat(recent.get(1, ByteKey.of("back")).hasValue()).isTrue();
        assertThat(recent.get(1, ByteKey.of("unstored")).hasValue()).isFalse();
    }
}
