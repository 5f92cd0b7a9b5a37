package dev.tactus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.watch.KeyTree;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class ViewStateTest {
    private static final Comparator<String> BY_BYTES =
            Comparator.comparing(key -> key.getBytes(StandardCharsets.UTF_8), Arrays::compareUnsigned);
    private static final List<String> LETTERS = List.of("a", "b", "é", "\uffee", "😀");

    private final Random random = new Random(1);

    @Test
    void itAgreesWithASortedMapAndOldStatesStayAsTheyWere() {
        NavigableMap<String, Value> model = new TreeMap<>(BY_BYTES);
        ViewState state = new ViewState("");
        for (int round = 0; round < 1_000; round++) {
            ViewState before = state;
            List<Entry> was = entries(model);
            String key = key();
            Optional<Value> value = random.nextInt(3) == 0 ? Optional.empty() : Optional.of(Value.of(round));
            state = state.with(List.of(new Change(key, value)), Instant.EPOCH);
            model.compute(key, (same, old) -> value.orElse(null));

            assertThat(scan(before, Scan.all())).isEqualTo(was);
            assertThat(state.get(key)).isEqualTo(value);
            assertThat(state.size()).isEqualTo(model.size());
            String start = key();
            String end = key();
            NavigableMap<String, Value> range =
                    BY_BYTES.compare(start, end) > 0 ? new TreeMap<>() : model.subMap(start, true, end, false);
            assertThat(scan(state, Scan.range(start, end))).isEqualTo(entries(range));
            assertThat(scan(state, Scan.range(start, end).reverse())).isEqualTo(entries(range.descendingMap()));
            assertThat(scan(state, Scan.prefix(start).reverse()))
                    .isEqualTo(entries(model.descendingMap()).stream()
                            .filter(entry -> entry.key().startsWith(start))
                            .toList());
        }
        List<Change> deletions = model.keySet().stream()
                .map(key -> new Change(key, Optional.empty()))
                .toList();
        assertThat(state.with(deletions, Instant.EPOCH).bytes()).isZero();
    }

    @Test
    void theTreeStaysShallowAndAChangeSharesWhatItDoesNotTouch() {
        KeyTree tree = KeyTree.put(null, "", Value.of(0));
        for (int key = 100_000; key < 104_000; key++) {
            tree = KeyTree.put(tree, "k" + key, Value.of(0));
        }
        assertThat(tree.height()).isLessThanOrEqualTo(13);
        assertThat(KeyTree.put(tree, "z", Value.of(1)).left()).isSameAs(tree.left());
    }

    @Test
    void aKeyOutsideThePrefixIsAnErrorRatherThanAbsent() {
        ViewState state = new ViewState("stock/");
        assertThatThrownBy(() -> state.get("price/lamp")).hasMessageContaining("outside this view");
        assertThatThrownBy(() -> state.scan(Scan.prefix("price/"))).hasMessageContaining("outside this view");
    }

    private String key() {
        StringBuilder key = new StringBuilder();
        for (int letters = 1 + random.nextInt(3); letters > 0; letters--) {
            key.append(LETTERS.get(random.nextInt(LETTERS.size())));
        }
        return key.toString();
    }

    private static List<Entry> scan(ViewState state, Scan scan) {
        List<Entry> found = new ArrayList<>();
        state.forEach(scan.limit(7), found::add);
        return found;
    }

    private static List<Entry> entries(Map<String, Value> map) {
        return map.entrySet().stream()
                .map(entry -> new Entry(entry.getKey(), entry.getValue()))
                .toList();
    }
}
