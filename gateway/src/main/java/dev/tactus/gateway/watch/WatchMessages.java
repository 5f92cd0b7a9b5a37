package dev.tactus.gateway.watch;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedOutputStream;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.Change;
import dev.tactus.v1.ChangeSet;
import dev.tactus.v1.WatchResponse;
import java.util.List;

/** Packs a watch's changes into a message that a client can receive. What does not fit is left for the next. */
final class WatchMessages {
    /** Only a single change set takes a message past this, which is below the 4 MiB that gRPC accepts by default. */
    private static final int SHARED_BYTES = 3 << 20;

    /** Leaves room for the tokens and times beside the changes. */
    private static final int CHANGE_SET_BYTES = Limits.MESSAGE_BYTES - (16 << 10);

    private WatchMessages() {}

    /** @param changes all that follow the last message, as far as {@code through}, by point and then by key */
    static WatchResponse.Builder of(List<KeyValue> changes, WatchToken through) {
        WatchResponse.Builder message = WatchResponse.newBuilder();
        long bytes = 0;
        for (int index = 0; index < changes.size(); ) {
            long point = changes.get(index).getPoint();
            ChangeSet.Builder set = changeSet(changes.subList(index, changes.size()));
            index += set.getChangesCount();
            WatchToken after = through.at(point, ByteString.EMPTY);
            if (index < changes.size() && changes.get(index).getPoint() == point) {
                after = through.at(point - 1, changes.get(index - 1).getKey());
            } else if (point > through.time()) {
                after = through;
            }
            ChangeSet built = set.setPartial(after.time() < point)
                    .setToken(after.encode())
                    .build();
            bytes += CodedOutputStream.computeMessageSize(WatchResponse.TRANSACTIONS_FIELD_NUMBER, built);
            if (message.getTransactionsCount() > 0 && (bytes > SHARED_BYTES || built.getPartial())) {
                return end(message, through.at(point - 1, ByteString.EMPTY));
            }
            message.addTransactions(built);
            if (built.getPartial()) {
                return end(message, after);
            }
        }
        return end(message, through);
    }

    /** Takes as many of the changes at the first point as one message can hold. */
    private static ChangeSet.Builder changeSet(List<KeyValue> changes) {
        long point = changes.get(0).getPoint();
        ChangeSet.Builder set = ChangeSet.newBuilder().setTime(Times.timestamp(point));
        long bytes = 0;
        for (KeyValue found : changes) {
            if (found.getPoint() != point) {
                break;
            }
            Change.Builder builder = Change.newBuilder().setKeyBytes(found.getKey());
            Change change = (found.hasValue() ? builder.setValue(found.getValue()) : builder).build();
            bytes += CodedOutputStream.computeMessageSize(ChangeSet.CHANGES_FIELD_NUMBER, change);
            if (bytes > CHANGE_SET_BYTES) {
                break;
            }
            set.addChanges(change);
        }
        return set;
    }

    private static WatchResponse.Builder end(WatchResponse.Builder message, WatchToken through) {
        return message.setProgress(Times.timestamp(through.time())).setToken(through.encode());
    }
}
