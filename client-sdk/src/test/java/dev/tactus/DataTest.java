package dev.tactus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.format.Limits;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

class DataTest extends LoopbackTest {
    @Test
    void everyKindOfValueComesBackInOneRoundTrip() {
        space.update(tx -> {
            tx.put("text", "naïve 😀");
            tx.put("number", Long.MIN_VALUE);
            tx.put("bytes", new byte[] {0, -1});
            tx.put("gone", "");
            tx.delete("gone");
        });

        List<Optional<Value>> values = space.read(tx -> tx.getAll("text", "gone", "number", "bytes"));

        assertThat(values.get(0).orElseThrow().asText()).isEqualTo("naïve 😀");
        assertThat(values.get(1)).isEmpty();
        assertThat(values.get(2)).contains(Value.of(Long.MIN_VALUE));
        assertThat(values.get(3).orElseThrow().asBytes()).containsExactly(0, -1);
        assertThat(cluster.transcript().get(1)).isEqualTo("get get get get ...");
    }

    @Test
    void aTypedKeyGoesThroughItsCodec() {
        Key<LocalDate> due =
                new Key<>("due", Codec.of(date -> Value.of(date.toString()), value -> LocalDate.parse(value.asText())));
        LocalDate date = LocalDate.of(2030, 1, 2);
        space.update(tx -> tx.put(due, date));

        assertThat(space.<List<Optional<LocalDate>>>read(tx -> tx.getAll(List.of(due))))
                .containsExactly(Optional.of(date));
        assertThatIllegalStateException()
                .isThrownBy(() -> space.read(tx -> tx.get(Key.number("due"))))
                .withMessage("cannot decode key \"due\": expected number, found text \"2030-01-02\"");
    }

    @Test
    void scansPageInEitherDirection() {
        List.of("a", "k1", "k2", "k3", "z").forEach(key -> cluster.put(key, 1));
        List<String> seen = new ArrayList<>();

        Page page = space.read(tx -> {
            tx.forEach(Scan.prefix("k").reverse().limit(2), entry -> seen.add(entry.key()));
            return tx.scan(Scan.range("a", "k2"));
        });

        assertThat(seen).containsExactly("k3", "k2", "k1");
        assertThat(page.entries()).extracting(Entry::key).containsExactly("a", "k1");
        assertThat(page.next()).isEmpty();
    }

    @Test
    void aReadOnlyTransactionCannotBeCastToOneThatWrites() {
        assertThat(space.<Object>read(tx -> tx)).isNotInstanceOf(Writes.class);
    }

    @Test
    void keysAndValuesAtTheLimitsTravelBothWays() {
        String[] keys = {"é".repeat(Limits.KEY_BYTES / 2), "1", "2", "3", "4", "5", "6"};
        Value large = Value.of(new byte[Limits.VALUE_BYTES]);
        space.update(tx -> List.of(keys).forEach(key -> tx.put(key, large)));

        assertThat(space.<List<Optional<Value>>>read(tx -> tx.getAll(keys))).containsOnly(Optional.of(large));
    }

    @Test
    void badInputIsRefusedBeforeAnythingIsSent() {
        refused(() -> space.update(tx -> tx.put("", 1)), "cannot be empty");
        refused(() -> space.update(tx -> tx.delete("a\ud83d")), "lone surrogate at index 1");
        refused(() -> space.read(tx -> tx.get("é".repeat(2_049))), "4098 bytes of UTF-8; the limit is 4096");
        refused(() -> Value.of("\ude00"), "lone surrogate");
        refused(() -> Value.of(new byte[Limits.VALUE_BYTES + 1]), "the limit is 1048576");
        refused(() -> Scan.prefix("\ud83d"), "lone surrogate");
        refused(() -> Scan.all().limit(0), "from 1 to 10000");
        refused(() -> Options.within(Duration.ZERO), "above zero");
        refused(() -> space.update(Options.within(Duration.ofMinutes(11)), tx -> {}), "at most 10 min");
        refused(() -> space.run(tx -> tx.firstOf(List.of())), "at least one alternative");
        refused(() -> tactus.space(""), "cannot be empty");
        refused(Tactus::connect, "at least one node");
        for (String address : List.of(
                "localhost",
                "localhost:1,",
                ":7400",
                "localhost:0",
                "localhost:70000",
                "http://localhost:1",
                "local host:1",
                "-host:1",
                "[nowhere]:1",
                "[::g]:1",
                "me@localhost:1")) {
            refused(() -> Tactus.connect(address), "is not HOST:PORT");
        }

        assertThat(cluster.requests).isEmpty();
    }

    @Test
    void unsentWritesCannotGrowPastOneRequest() {
        Value large = Value.of(new byte[Limits.VALUE_BYTES]);

        assertThatThrownBy(() -> space.update(tx -> {
                    for (int count = 0; count < 17; count++) {
                        tx.put("key", large);
                    }
                }))
                .isInstanceOf(TactusException.class)
                .hasMessageContaining("16 MiB");
    }

    private static void refused(ThrowingCallable call, String message) {
        assertThatIllegalArgumentException().isThrownBy(call).withMessageContaining(message);
    }
}
