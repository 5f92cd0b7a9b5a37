import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.tactus.Key;
import dev.tactus.Space;
import dev.tactus.junit.TactusExtension;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(TactusExtension.class)
class VisitsTest {
    @Test
    void aVisitIsCounted(Space space) {
        space.update(tx -> tx.add("visits", 1));
        assertEquals(Optional.of(1L), space.read(tx -> tx.get(Key.number("visits"))));
    }
}
