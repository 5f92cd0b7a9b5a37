package dev.tactus.internal.format;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.UnsafeByteOperations;
import dev.tactus.v1.Value;
import java.nio.charset.StandardCharsets;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class ValuesTest {
    @Property(seed = "1")
    void aValuesSizeIsThatOfItsContent(
            @ForAll @IntRange(max = 21) int power, @ForAll @IntRange(min = -1, max = 3) int offset) {
        int size = (1 << power) + offset;

        assertThat(Values.size(Value.newBuilder()
                        .setData(UnsafeByteOperations.unsafeWrap(new byte[size]))
                        .build()))
                .isEqualTo(size);
    }

    @Property(seed = "1")
    void aTextIsMeasuredInUtf8(@ForAll String text) {
        assertThat(Values.size(Value.newBuilder().setText(text).build()))
                .isEqualTo(text.getBytes(StandardCharsets.UTF_8).length);
    }
}
