package dev.tactus.concurrency.timestamp;

import dev.tactus.concurrency.lock.Seniority;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.owner.OwnerRule;
import dev.tactus.concurrency.owner.ReadTimestampCache;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.ReadSpan;
import java.util.function.ObjLongConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Timestamp ordering at an owner. A root's time is its start, and the leader orders its children within that.
 *
 * <p>A read waits for the write intents of earlier transactions, takes the version below its time, and pins the key. A
 * write below a pin is rejected. Any other takes its place at its time, even below a newer version. A read for update
 * does both. Every wait is for an earlier transaction, so there is no deadlock.
 */
public final class TimestampOwnerRule implements OwnerRule {
    private final CommittedData data;
    private final ReadTimestampCache pins = new ReadTimestampCache();
    private final EscrowGrants escrows = new EscrowGrants(pins);
    private final WriteIntents intents = new WriteIntents();

    public TimestampOwnerRule(CommittedData data) {
        this.data = data;
    }

    @Override
    public void read(OwnerCall call, ByteKey key, boolean forUpdate) {
        if (!forUpdate || write(call, key)) {
            read(call, key);
        }
    }

    @Override
    public void scan(OwnerCall call, ReadSpan scan) {
        KeyRange range = KeyRange.of(scan.getSpan());
        if (!intents.await(call, range, true, () -> scan(call, scan))) {
            pins.pin(range, call.time());
            data.scan(call, scan);
        }
    }

    @Override
    public void take(OwnerCall call, Keys keys) {
        if (keys.getWritesList().stream().allMatch(key -> write(call, ByteKey.of(key)))) {
            call.grant(true);
        }
    }

    /** The adds must fit whichever earlier adds commit, and must leave room for those granted at later times. */
    @Override
    public void escrow(OwnerCall call, ByteKey key, EscrowTally tally) {
        if (intents.await(call, KeyRange.only(key), false, () -> escrow(call, key, tally))) {
            return;
        }
        if (!intents.hasIntentOf(call, key)
                && (pins.of(key) > call.time() || !escrows.admit(key, call.time(), tally))) {
            call.conflict(key);
            return;
        }
        EscrowGrants.Grant grant = escrows.open(key, call.time(), tally.plus(intents.addedBefore(call, key)));
        intents.add(call, key, tally);
        data.at(key, call.time(), version -> {
            boolean granted = escrows.close(key, grant, version.value());
            call.grant(granted);
            if (!granted) {
                call.release(0);
            }
        });
    }

    /** If others are taking every item, the answer names the earlier of them, for whom a scan would wait. */
    @Override
    public void pick(OwnerCall call, ByteKey queue, ByteKey after) {
        Predicate<ByteKey> free = item -> !intents.hasIntent(item) && pins.of(item) <= call.time();
        data.queues().find(queue, after, call.time(), free, found -> {
            if (found.isEmpty() && call.noWait()) {
                Stream<Seniority> blockers = intents.earlierWriters(call, KeyRange.prefix(queue));
                data.noItem(call, queue, blockers, item -> !intents.hasIntent(item));
            } else if (found.isEmpty()) {
                CommittedData.picked(call, queue, null);
            } else if (call.isActive()) {
                ByteKey item = found.get();
                intents.add(call, item, null);
                pins.pin(item, call.time());
                data.at(item, call.time(), version -> CommittedData.picked(call, item, version.value()));
            }
        });
    }

    @Override
    public void pinAll(long time) {
        pins.pinAll(time);
        escrows.trim();
    }

    @Override
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("tentative writes", intents.size());
        held.accept("pins", (long) pins.size() + escrows.size());
    }

    private void read(OwnerCall call, ByteKey key) {
        if (!intents.await(call, KeyRange.only(key), true, () -> read(call, key))) {
            pins.pin(key, call.time());
            data.read(call, key);
        }
    }

    /** Records a write intent and returns true, or reports a conflict if a later transaction has used the key. */
    private boolean write(OwnerCall call, ByteKey key) {
        boolean late = pins.of(key) > call.time() || escrows.above(key, call.time());
        if (late && !intents.hasIntentOf(call, key)) {
            call.conflict(key);
            return false;
        }
        intents.add(call, key, null);
        return true;
    }
}
