package dev.tactus.internal.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class ByteKeyTest {
    /** Short, so that prefixes and equal keys are common, and with the extremes of each length of UTF-8. */
    @Provide
    Arbitrary<String> texts() {
        return Arbitraries.of("\u0000", "a", "b", "\u007f", "\u0080", "\uffff", "\udbff\udfff")
                .list()
                .ofMinSize(1)
                .ofMaxSize(3)
                .map(parts -> String.join("", parts));
    }

    @Property(seed = "1")
    void keysAreOrderedByCodePoint(@ForAll("texts") String one, @ForAll("texts") String other) {
        assertThat(Integer.signum(ByteKey.of(one).compareTo(ByteKey.of(other))))
                .isEqualTo(Integer.signum(Arrays.compare(
                        one.codePoints().toArray(), other.codePoints().toArray())));
        assertThat(ByteKey.of(ByteKey.of(one).bytes()).text()).isEqualTo(one);
    }

    @Property(seed = "1")
    void aPrefixsRangeHoldsExactlyItsExtensions(@ForAll("texts") String prefix, @ForAll("texts") String key) {
        KeyRange range = new KeyRange(ByteKey.of(prefix), ByteKey.of(prefix).pastPrefix());

        assertThat(KeyRange.of(range.span()).contains(ByteKey.of(key))).isEqualTo(key.startsWith(prefix));
    }

    @Property(seed = "1")
    void passingAKeySplitsARangeInTwo(
            @ForAll("texts") String passed, @ForAll("texts") String key, @ForAll boolean reverse) {
        KeyRange all = new KeyRange(ByteKey.FIRST, ByteKey.LAST);
        int order = ByteKey.of(key).compareTo(ByteKey.of(passed));
        boolean covered = reverse ? order >= 0 : order <= 0;

        assertThat(all.through(ByteKey.of(passed), reverse).contains(ByteKey.of(key)))
                .isEqualTo(covered);
        assertThat(all.after(ByteKey.of(passed), reverse).contains(ByteKey.of(key)))
                .isEqualTo(!covered);
    }

    /** 0xE3069283 is the published check value of CRC-32C. */
    @Test
    void aKeysSegmentIsItsChecksumModuloTheirNumber() {
        assertThat(ByteKey.of("123456789").segment(251)).isEqualTo((int) (0xE3069283L % 251));
    }

    @Property(seed = "1")
    void aQuotedTextHasNoControlCharactersAndABoundedLength(@ForAll String text) {
        assertThat(Failures.quote(text))
                .doesNotContainPattern("[\\p{Cc}\\p{Cf}]")
                .hasSizeLessThan(1_000);
    }

    @Property(seed = "1")
    void anyDurationKeepsItsSignInNanoseconds(@ForAll long seconds) {
        long nanos = Times.nanos(
                com.google.protobuf.Duration.newBuilder().setSeconds(seconds).build());

        assertThat(Long.signum(nanos)).isEqualTo(Long.signum(seconds));
    }

    @Provide
    Arbitrary<List<KeyRange>> ranges() {
        return Combinators.combine(texts(), texts())
                .as((start, end) -> new KeyRange(ByteKey.of(start), ByteKey.of(end)))
                .list()
                .ofMaxSize(5);
    }

    @Property(seed = "1")
    void mergedRangesHoldWhatAnyOfThemDid(@ForAll("ranges") List<KeyRange> ranges, @ForAll("texts") String text) {
        KeyRangeSet merged = new KeyRangeSet();
        ranges.forEach(merged::add);
        boolean held = ranges.stream().anyMatch(range -> range.contains(ByteKey.of(text)));

        assertThat(merged.contains(ByteKey.of(text))).isEqualTo(held);
        assertThat(merged.list().stream().filter(range -> range.contains(ByteKey.of(text))))
                .hasSize(held ? 1 : 0);
    }

    @Property(seed = "1")
    void aQueuesItemsLieTogetherInOneSegmentApartFromAllElse(
            @ForAll("texts") String name, @ForAll("texts") String other, @ForAll long stamp) {
        ByteKey item = ByteKey.queue(name).item(stamp, 7);

        assertThat(item.queue()).isEqualTo(ByteKey.queue(name));
        assertThat(ByteKey.queue(name).pastPrefix().queue()).isEqualTo(ByteKey.queue(name));
        assertThat(item.segment(251)).isEqualTo(ByteKey.queue(name).segment(251));
        assertThat(KeyRange.prefix(ByteKey.queue(other)).contains(item)).isEqualTo(other.equals(name));
        assertThat(item)
                .isGreaterThan(ByteKey.LAST)
                .isLessThan(ByteKey.queue(name).item(stamp, 16));
    }

    @Property(seed = "1")
    void aTallyFitsOnlyIfItsAddsHoldInEitherOrder(
            @ForAll long start, @ForAll long one, @ForAll long other, @ForAll long min) {
        EscrowTally both = new EscrowTally(Math.min(0, one), Math.max(0, one), min)
                .plus(new EscrowTally(Math.min(0, other), Math.max(0, other), min));

        if (both.fits(start)) {
            assertThat(List.of(
                            Math.addExact(start, one),
                            Math.addExact(start, other),
                            Math.addExact(Math.addExact(start, one), other)))
                    .allMatch(value -> value >= min);
        }
    }

    @Property(seed = "1")
    void eachKeyHasTheLatestTimeOfTheRangesThatHoldIt(
            @ForAll("ranges") List<KeyRange> ranges, @ForAll("texts") String text) {
        RangeTimestamps times = new RangeTimestamps();
        long expected = 0;
        for (int i = 0; i < ranges.size(); i++) {
            long time = 1L + i * 3 % 4;
            times.raise(ranges.get(i), time);
            expected = ranges.get(i).contains(ByteKey.of(text)) ? Math.max(expected, time) : expected;
        }
        assertThat(times.of(ByteKey.of(text))).isEqualTo(expected);

        times.forgetThrough(2);

        assertThat(times.of(ByteKey.of(text))).isEqualTo(expected > 2 ? expected : 0);
    }
}
