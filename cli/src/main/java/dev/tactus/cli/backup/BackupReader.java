package dev.tactus.cli.backup;

import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.UnsafeByteOperations;
import dev.tactus.coordinator.control.RestoreHandler;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.BackupBlock;
import dev.tactus.internal.v1.BackupHead;
import dev.tactus.internal.v1.BackupRecords;
import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.v1.Space;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a backup one block at a time, and verifies each block before returning it. */
final class BackupReader {
    private final InputStream in;
    private final String name;
    private final BackupFraming framing = new BackupFraming();
    private final BackupHead head;
    private final Set<String> spaces;
    private long position;
    private long blockStart;

    /** @param name what messages call the file */
    BackupReader(InputStream in, String name) throws IOException {
        this.in = in;
        this.name = name;
        readPreamble();
        BackupBlock first = block();
        if (!first.hasHead()) {
            throw damaged("should list the spaces");
        }
        this.head = first.getHead();
        this.spaces = head.getSpacesList().stream().map(Space::getName).collect(Collectors.toSet());
        if (spaces.size() != head.getSpacesCount()
                || !head.getSpacesList().stream().allMatch(space -> spaces.containsAll(space.getReadsList()))
                || !head.getTasksList().stream().allMatch(task -> spaces.contains(task.getSpace()))) {
            throw damaged("does not list each space once");
        }
        requireKnown(head);
    }

    BackupHead head() {
        return head;
    }

    /** What has been read so far. */
    BackupTotals totals() {
        return framing.totals();
    }

    long position() {
        return position;
    }

    /** The next records, or null at the verified end of the backup. */
    @Nullable
    BackupRecords next() throws IOException {
        BackupBlock block = block();
        if (block.hasEnd()) {
            if (!block.getEnd().equals(framing.totals())) {
                throw damaged("has totals that the others do not add up to");
            }
            if (in.read() >= 0) {
                throw damaged("should be the last, but more follows");
            }
            return null;
        }
        if (!block.hasRecords() || !spaces.contains(block.getRecords().getSpace())) {
            throw damaged("belongs to none of the spaces");
        }
        try {
            RequestCheck.known(block.getRecords());
            RestoreHandler.check(block.getRecords().getRecordsList());
        } catch (Refusal invalid) {
            throw damaged("cannot be restored: " + invalid.getMessage());
        }
        return block.getRecords();
    }

    private void readPreamble() throws IOException {
        ByteString magic = ByteString.copyFrom(in.readNBytes(BackupFraming.MAGIC.size()));
        position = magic.size();
        if (!BackupFraming.MAGIC.startsWith(magic)) {
            throw new BackupException(name + " is not a Tactus backup");
        }
        int version = number();
        verifyChecksum(magic.concat(BackupFraming.number(version)));
        if (version != BackupFraming.VERSION) {
            throw new BackupException(name + " has format " + Integer.toUnsignedString(version)
                    + ", and this release reads format " + BackupFraming.VERSION + "; run a newer release");
        }
    }

    /** Refuses unknown fields and enum values now, so that a restore neither drops them nor fails halfway. */
    private void requireKnown(Message message) throws BackupException {
        try {
            RequestCheck.known(message);
        } catch (Refusal unknown) {
            throw new BackupException(name + " needs a newer release: " + unknown.getMessage());
        }
        for (Object field : message.getAllFields().values()) {
            for (Object value : field instanceof List<?> repeated ? repeated : List.of(field)) {
                if (value instanceof Message inner) {
                    requireKnown(inner);
                } else if (value instanceof EnumValueDescriptor choice
                        && choice.getType().findValueByNumber(choice.getNumber()) == null) {
                    throw new BackupException(name + " needs a newer release: this one has no "
                            + choice.getType().getName() + " " + choice.getNumber());
                }
            }
        }
    }

    private BackupBlock block() throws IOException {
        blockStart = position;
        int length = number();
        if (length < 0 || length > BackupFraming.MAX_BLOCK_BYTES) {
            throw damaged("has an impossible length");
        }
        ByteString content = bytes(length);
        verifyChecksum(BackupFraming.number(length).concat(content));
        try {
            BackupBlock block = BackupBlock.parseFrom(content);
            framing.count(block);
            return block;
        } catch (InvalidProtocolBufferException invalid) {
            throw damaged("cannot be parsed");
        }
    }

    private void verifyChecksum(ByteString covered) throws IOException {
        if (number() != framing.checksumAfter(covered)) {
            throw damaged("does not match its checksum");
        }
    }

    private int number() throws IOException {
        return bytes(Integer.BYTES).asReadOnlyByteBuffer().getInt();
    }

    private ByteString bytes(int count) throws IOException {
        byte[] bytes = in.readNBytes(count);
        position += bytes.length;
        if (bytes.length < count) {
            throw new BackupException(name + " is cut off: it ends after " + position
                    + " bytes, before its last block; use another copy");
        }
        return UnsafeByteOperations.unsafeWrap(bytes);
    }

    private BackupException damaged(String how) {
        return new BackupException(
                name + " is damaged: the block at byte " + blockStart + " " + how + "; use another copy");
    }
}
