package dev.tactus.simulator.workload;

import dev.tactus.AsyncReadTransaction;
import dev.tactus.AsyncTransaction;
import dev.tactus.Entry;
import dev.tactus.Scan;
import dev.tactus.Space;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Rooms with a few seats. A guest scans a room and then sits down or frees a seat, so a phantom overfills it. */
final class PhantomWorkload implements CheckedWorkload {
    private static final int ROOMS = 2;
    private static final int SEATS = 3;

    @Override
    public CompletableFuture<?> next(Space space, Actor actor) {
        String room = "room" + actor.draw(ROOMS) + "/";
        if (actor.draw(4) == 0) {
            return space.readAsync(actor.options(), tx -> guests(tx, room, actor));
        }
        return actor.update(space, tx -> visit(tx, room, actor));
    }

    static CompletableFuture<Boolean> visit(AsyncTransaction tx, String room, Actor actor) {
        return guests(tx, room, actor)
                .thenCompose(guests -> actor.think().thenApply(thought -> {
                    if (guests.size() < SEATS) {
                        long guest = actor.unique();
                        tx.put(room + guest, guest);
                    } else {
                        tx.delete(guests.get(actor.draw(guests.size())));
                    }
                    return true;
                }));
    }

    private static CompletableFuture<List<String>> guests(AsyncReadTransaction tx, String room, Actor actor) {
        Scan scan = Scan.prefix(room).limit(1 + actor.draw(2 * SEATS));
        List<String> guests = new ArrayList<>();
        return tx.forEach(
                        actor.random().nextBoolean() ? scan : scan.reverse(), (Entry entry) -> guests.add(entry.key()))
                .thenApply(done -> {
                    if (guests.size() > SEATS) {
                        actor.violation("a scan found too many guests: " + guests);
                    }
                    return guests;
                });
    }
}
