package dev.tactus.participant.store;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Value;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class RowFormatTest {
    private static final SegmentId SEGMENT = new SegmentId(3, 255);

    /** Short, so that prefixes and equal keys are common, and with the extremes of each length of UTF-8. */
    @Provide
    Arbitrary<String> texts() {
        return Arbitraries.of("\u0000", "a", "b", "\u007f", "\u0080", "\uffff", "\udbff\udfff")
                .list()
                .ofMinSize(1)
                .ofMaxSize(3)
                .map(parts -> String.join("", parts));
    }

    @Provide
    Arbitrary<Long> points() {
        return Arbitraries.longs().greaterOrEqual(0);
    }

    @Property(seed = "1")
    void aRowGivesBackItsKeyAndPointAndLiesWithinItsBounds(@ForAll("texts") String text, @ForAll("points") long point) {
        byte[] row = RowFormat.row(SEGMENT, ByteKey.of(text), point);

        assertThat(RowFormat.key(row).text()).isEqualTo(text);
        assertThat(RowFormat.point(row)).isEqualTo(point);
        assertThat(List.of(
                        RowFormat.start(SEGMENT),
                        RowFormat.beforeKey(row),
                        row,
                        RowFormat.afterKey(row),
                        RowFormat.end(SEGMENT)))
                .isSortedAccordingTo(Arrays::compareUnsigned);
    }

    @Property(seed = "1")
    void rowsSortByKeyAndThenNewestFirst(
            @ForAll("texts") String one,
            @ForAll("points") long early,
            @ForAll("texts") String other,
            @ForAll("points") long late) {
        int byKey = ByteKey.of(one).compareTo(ByteKey.of(other));
        byte[] first = RowFormat.row(SEGMENT, ByteKey.of(one), early);
        byte[] second = RowFormat.row(SEGMENT, ByteKey.of(other), late);

        assertThat(Integer.signum(Arrays.compareUnsigned(first, second)))
                .isEqualTo(Integer.signum(byKey != 0 ? byKey : Long.compare(late, early)));
        assertThat(RowFormat.sameKey(first, second)).isEqualTo(byKey == 0);
    }

    @Test
    void emptyValuesDifferFromADeletion() {
        for (Value value : List.of(
                Value.newBuilder().setText("").build(),
                Value.newBuilder().setNumber(0).build(),
                Value.newBuilder().setData(ByteString.EMPTY).build())) {
            assertThat(RowFormat.decode(RowFormat.encode(value))).isEqualTo(value);
        }
        assertThat(RowFormat.decode(RowFormat.encode((Value) null))).isNull();
    }

    @Test
    void formatOneIsFixed() {
        assertThat(HexFormat.of().formatHex(RowFormat.row(SEGMENT, ByteKey.of("ab"), 258)))
                .isEqualTo("01" + "00000003" + "00ff" + "6263" + "00" + "fffffffffffffefd");
    }

    @Property(seed = "1")
    void aDeltaIsNeverTakenForAValue(@ForAll long number) {
        byte[] delta = RowFormat.encode(Write.newBuilder().setDelta(number).build());

        assertThat(RowFormat.isDelta(delta)).isTrue();
        assertThat(RowFormat.delta(delta)).isEqualTo(number);
        assertThat(RowFormat.isDelta(
                        RowFormat.encode(Value.newBuilder().setNumber(number).build())))
                .isFalse();
    }
}
