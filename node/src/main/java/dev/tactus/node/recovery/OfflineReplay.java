package dev.tactus.node.recovery;

import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ReassemblingLog;
import dev.tactus.multicast.ratis.storage.OfflineLog;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.Consumer;

/** Replays a stopped coordinator's log, with the chunks of large decisions reassembled. */
abstract class OfflineReplay implements OrderedLog.Listener {
    /** The state after the whole log. Call it only once, since the log's snapshot can be read only once. */
    static ReplicatedState state(OfflineLog log) {
        var replay = new OfflineReplay() {
            ReplicatedState state = new ReplicatedState(log);

            @Override
            public void restore(long position, InputStream snapshot) throws IOException {
                state = ReplicatedState.restore(log, position, snapshot);
            }

            @Override
            public void committed(long position, Batch batch) {
                state.apply(position, batch);
            }
        };
        new ReassemblingLog(log).start(replay);
        return replay.state;
    }

    /** Reads the batches that follow the snapshot. */
    static void batches(OfflineLog log, Consumer<OrderedLog.Entry> reader) {
        new ReassemblingLog(log).start(new OfflineReplay() {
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
