package dev.tactus.examples.trip;

import static dev.tactus.Options.within;
import static java.time.Duration.ofSeconds;

import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import java.io.IOException;
import java.io.PrintStream;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Books a flight, a hotel and a payment in one transaction. The first hotel times out, and another takes its place. */
public final class TripDemo {
    private static final long PRICE = 480;
    private static final Map<String, Long> EXPECTED = Map.of(
            "left/flight", 9L,
            "left/grand-hotel", 5L,
            "left/harbour-hotel", 4L,
            "left/payment", 1_000 - PRICE,
            "booking/ada/flight", 1L,
            "booking/ada/harbour-hotel", 1L,
            "booking/ada/payment", PRICE);

    private TripDemo() {}

    /** Runs in a new space, {@code trips}, and returns whether that holds the whole trip and nothing else. */
    public static boolean run(String addresses, PrintStream out) throws IOException {
        try (Tactus tactus = Tactus.connect(addresses);
                VendorProcess flight = new VendorProcess(addresses, "flight", 1);
                VendorProcess grand = new VendorProcess(addresses, Vendor.STALLING, 1);
                VendorProcess harbour = new VendorProcess(addresses, "harbour-hotel", 1);
                VendorProcess payment = new VendorProcess(addresses, "payment", PRICE)) {
            List<VendorProcess> vendors = List.of(flight, grand, harbour, payment);
            Space space = tactus.createSpace("trips");
            space.update(tx -> {
                tx.put("left/flight", 10);
                tx.put("left/grand-hotel", 5);
                tx.put("left/harbour-hotel", 5);
                tx.put("left/payment", 1_000);
            });
            report("Started four services:", vendors, out);

            String hotel = space.run(within(ofSeconds(30)), tx -> {
                flight.book(tx, "ada");
                String booked = tx.firstOf(
                        first -> first.child(within(ofSeconds(2)), child -> grand.book(child, "ada")),
                        second -> harbour.book(second, "ada"));
                payment.book(tx, "ada");
                return booked;
            });

            report("Committed Ada's trip, with a room at " + hotel + ":", vendors, out);
            return verify(space, out);
        }
    }

    private static void report(String heading, List<VendorProcess> vendors, PrintStream out) {
        out.println(heading);
        vendors.forEach(vendor -> out.println("  " + vendor.name + " " + vendor.report()));
    }

    private static boolean verify(Space space, PrintStream out) {
        Map<String, Long> stored = space.read(tx -> {
            Map<String, Long> all = new TreeMap<>();
            tx.forEach(Scan.all(), entry -> all.put(entry.key(), entry.value().asNumber()));
            return all;
        });
        out.println("The space holds:");
        stored.forEach((key, value) -> out.println("  " + key + " = " + value));
        boolean whole = stored.equals(EXPECTED);
        out.println(
                whole
                        ? "Verified: the trip is whole, and grand-hotel left no trace."
                        : "Expected: " + new TreeMap<>(EXPECTED));
        return whole;
    }
}
