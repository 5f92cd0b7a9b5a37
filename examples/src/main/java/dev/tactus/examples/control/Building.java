package dev.tactus.examples.control;

import dev.tactus.Key;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.SpaceChange;
import dev.tactus.SpaceReader;
import dev.tactus.SpaceSpec;
import dev.tactus.Tactus;
import dev.tactus.TaskSpec;
import dev.tactus.Transaction;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * Two heated rooms. Hard tasks sample and heat them in the space {@code plant}, and soft transactions choose their
 * set-points in {@code analytics}. Each side reads the other's space, and neither can hold the other up. Temperatures
 * are in hundredths of a degree.
 */
final class Building {
    static final String PLANT = "plant";
    static final String ANALYTICS = "analytics";
    static final List<String> ROOMS = List.of("north", "south");
    static final Key<Long> STEPS = Key.number("heater/steps");

    /** The boiler allows no more, so set-points that add up to anything else were never chosen together. */
    static final long SET_POINT_TOTAL = 4_000;

    private static final Duration PERIOD = Duration.ofMillis(100);
    private static final Duration BUDGET = Duration.ofMillis(20);
    private static final long OUTDOORS = 500;
    private static final long TOLERANCE = 10;
    private static final int READINGS_AVERAGED = 5;

    private Building() {}

    static Space create(Tactus tactus) {
        Space analytics = tactus.createSpace(ANALYTICS);
        tactus.createSpace(SpaceSpec.of(PLANT).hard().reads(ANALYTICS));
        tactus.updateSpace(SpaceChange.of(ANALYTICS).reads(PLANT));
        return analytics;
    }

    static TaskSpec sensor(String room) {
        return TaskSpec.of("sensor-" + room, PLANT)
                .period(PERIOD)
                .budget(BUDGET)
                .reads(heater(room).name())
                .writes("sensor/" + room + "/");
    }

    static TaskSpec loop() {
        return TaskSpec.of("loop", PLANT)
                .period(PERIOD)
                .budget(BUDGET)
                .reads("sensor/")
                .writes("heater/");
    }

    /** A sensor's run. In place of a real room, the temperature goes half the way to the heater's. */
    static void sample(Transaction run, String room) {
        List<Optional<Long>> last = run.getAll(List.of(temperature(room), heater(room), samples(room)));
        long now = (last.get(0).orElse(OUTDOORS) + last.get(1).orElse(OUTDOORS)) / 2;
        long number = last.get(2).orElse(0L) + 1;
        run.put(temperature(room), now);
        run.put(samples(room), number);
        run.put(reading(room, number), now);
    }

    /** The loop's run, which heats each room towards its set-point. Returns the set-points that it saw. */
    static List<Long> control(Transaction run) {
        List<Long> setPoints = setPoints(run.space(ANALYTICS));
        List<Optional<Long>> temperatures =
                run.getAll(ROOMS.stream().map(Building::temperature).toList());
        for (int index = 0; index < setPoints.size(); index++) {
            long wanted = setPoints.get(index);
            run.put(
                    heater(ROOMS.get(index)),
                    wanted + (wanted - temperatures.get(index).orElse(OUTDOORS)) / 2);
        }
        run.add(STEPS, 1);
        return setPoints;
    }

    /** Shares the boiler out, as part of a soft transaction. */
    static void choose(Transaction tx, long north) {
        tx.put(setPoint("north"), north);
        tx.put(setPoint("south"), SET_POINT_TOTAL - north);
    }

    /** Whether the latest readings of every room are at its set-point, as part of a soft transaction. */
    static boolean settled(Transaction tx) {
        List<Long> setPoints = setPoints(tx);
        SpaceReader plant = tx.space(PLANT);
        for (int index = 0; index < ROOMS.size(); index++) {
            String room = ROOMS.get(index);
            long count = plant.get(samples(room)).orElse(0L);
            var latest = plant.scan(readings(room).reverse().limit(READINGS_AVERAGED))
                    .entries();
            // The sensor goes on between the two reads, but both see one snapshot.
            if (count > 0 && !latest.get(0).key().equals(reading(room, count))) {
                throw new IllegalStateException(
                        "sample " + count + " was read beside " + latest.get(0).key());
            }
            double mean = latest.stream()
                    .mapToLong(entry -> entry.value().asNumber())
                    .average()
                    .orElse(OUTDOORS);
            if (Math.abs(mean - setPoints.get(index)) > TOLERANCE) {
                return false;
            }
        }
        return true;
    }

    static Scan readings(String room) {
        return Scan.prefix("sensor/" + room + "/reading/");
    }

    private static List<Long> setPoints(SpaceReader analytics) {
        return analytics.getAll(ROOMS.stream().map(Building::setPoint).toList()).stream()
                .flatMap(Optional::stream)
                .toList();
    }

    private static String reading(String room, long number) {
        return String.format(Locale.ROOT, "sensor/%s/reading/%09d", room, number);
    }

    private static Key<Long> temperature(String room) {
        return Key.number("sensor/" + room + "/temperature");
    }

    private static Key<Long> samples(String room) {
        return Key.number("sensor/" + room + "/samples");
    }

    private static Key<Long> heater(String room) {
        return Key.number("heater/" + room);
    }

    private static Key<Long> setPoint(String room) {
        return Key.number("set-point/" + room);
    }
}
