package dev.tactus.server;

import dev.tactus.coordinator.ledger.Ledger;
import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.AssembledLog;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.OfflineLog;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.Consumer;

/** One pass over a stopped coordinator's log, with staged decisions made whole. */
abstract class LogReplay implements OrderedLog.Listener {
    /** All that the log says. The log's snapshot can be read only once. */
    static Ledger ledger(OfflineLog log) {
        var replay = new LogReplay() {
            Ledger ledger = new Ledger(log);

            @Override
            public void restore(long position, InputStream snapshot) throws IOException {
                ledger = Ledger.restore(log, position, snapshot);
            }

            @Override
            public void committed(long position, Batch batch) {
                ledger.apply(position, batch);
            }
        };
        new AssembledLog(log).start(replay);
        return replay.ledger;
    }

    /** Reads the batches that follow the snapshot. */
    static void batches(OfflineLog log, Consumer<OrderedLog.Entry> reader) {
        new AssembledLog(log).start(new LogReplay() {
            @Override
            public void restore(long position, InputStream snapshot) {}

            @Override
            public void committed(long position, Batch batch) {
                reader.accept(new OrderedLog.Entry(position, batch));
            }
        });
    }

    // An offline log has no leader.

    @Override
    public final void elected(long term) {}

    @Override
    public final void deposed() {}
}
