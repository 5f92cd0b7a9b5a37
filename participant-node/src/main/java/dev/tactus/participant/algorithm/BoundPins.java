package dev.tactus.participant.algorithm;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.Tally;
import dev.tactus.participant.lock.Pins;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Under timestamp order: the adds that have been granted on each counter, and at what times.
 *
 * <p>A granted add is a read of a kind: it relied on the counter being a number with room enough. So no
 * value may be written below it, and an earlier add may land below it only while the room lasts.
 */
final class BoundPins {
    private static final int PER_COUNTER = 128;
    private static final int COUNTERS = 100_000;

    /** A grant, made on a counter that stood between {@code low} and {@code high}. */
    static final class Pin {
        private long time;

        /** Its own adds, and all that may land before them that the value read does not include. */
        private Tally tally;

        private long low;
        private long high;
        private boolean read;

        private Pin(long time, Tally tally) {
            this.time = time;
            this.tally = tally;
        }

        private boolean bears(Tally more) {
            Tally all = tally.plus(more);
            return !read || (all.fits(low) && all.fits(high));
        }
    }

    private final Pins pins;

    /** The least recently used first. */
    private final Map<Key, List<Pin>> counters = new LinkedHashMap<>();

    /** @param pins takes over, as plain pins, those that there is no room to keep here */
    BoundPins(Pins pins) {
        this.pins = pins;
    }

    int size() {
        return counters.size();
    }

    /** Whether an add was granted above a time. */
    boolean above(Key key, long time) {
        return counters.getOrDefault(key, List.of()).stream().anyMatch(pin -> pin.time > time);
    }

    /** Lets adds in at a time if they undercut no later grant, and returns whether it did. */
    boolean admit(Key key, long time, Tally tally) {
        List<Pin> later = counters.getOrDefault(key, List.of()).stream()
                .filter(pin -> pin.time > time)
                .toList();
        boolean room = later.stream().allMatch(pin -> pin.bears(tally.unbounded()));
        if (room) {
            later.forEach(pin -> pin.tally = pin.tally.plus(tally.unbounded()));
        }
        return room;
    }

    /** Notes adds that wait for the counter to be read. Whatever lands below them meanwhile counts against them. */
    Pin open(Key key, long time, Tally tally) {
        List<Pin> list = Objects.requireNonNullElseGet(counters.remove(key), ArrayList::new);
        counters.put(key, list);
        list.removeIf(old -> old.time <= pins.floor());
        if (list.size() >= PER_COUNTER && list.get(0).read && list.get(1).read) {
            absorb(list.remove(0), list.get(0));
        }
        Pin pin = new Pin(time, tally);
        list.add(pin);
        if (counters.size() > COUNTERS) {
            Map.Entry<Key, List<Pin>> oldest = counters.entrySet().iterator().next();
            oldest.getValue().forEach(old -> pins.pin(oldest.getKey(), old.time));
            counters.remove(oldest.getKey());
        }
        return pin;
    }

    /** Takes the counter's value at the pin's time, and returns whether the adds are granted. */
    boolean close(Key key, Pin pin, @Nullable Value start) {
        if (!pin.tally.fits(start)) {
            counters.getOrDefault(key, new ArrayList<>(0)).remove(pin);
            return false;
        }
        pin.low = start == null ? 0 : start.getNumber();
        pin.high = pin.low;
        pin.read = true;
        return true;
    }

    /** Forgets the counters at the old end whose grants no writer can go below any more. */
    void trim() {
        for (Iterator<List<Pin>> oldest = counters.values().iterator(); oldest.hasNext(); oldest.remove()) {
            if (oldest.next().stream().anyMatch(pin -> pin.time > pins.floor())) {
                break;
            }
        }
    }

    /** Makes one grant stand for another too: as late as either, and with as little room. */
    private static void absorb(Pin gone, Pin kept) {
        kept.time = Math.max(kept.time, gone.time);
        kept.tally = kept.tally.max(gone.tally);
        kept.low = Math.min(kept.low, gone.low);
        kept.high = Math.max(kept.high, gone.high);
    }
}
