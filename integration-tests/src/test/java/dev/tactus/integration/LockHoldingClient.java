package dev.tactus.integration;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Tactus;
import java.time.Duration;
import java.util.Scanner;

/** A client process that locks a key, prints what it read, and adds one once it is given a line. */
final class LockHoldingClient {
    private LockHoldingClient() {}

    public static void main(String[] arguments) {
        Key<Long> key = Key.number(arguments[1]);
        Scanner input = new Scanner(System.in, UTF_8);
        try (Tactus tactus = Tactus.connect(arguments[0])) {
            tactus.space("locks").update(Options.within(Duration.ofMinutes(5)), tx -> {
                long value = tx.getForUpdate(key).orElse(0L);
                System.out.println("holding " + value);
                input.nextLine();
                tx.put(key, value + 1);
            });
            System.out.println("committed");
        }
    }
}
