package dev.tactus.simulator.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.collect.HashMultimap;
import com.google.common.collect.Multimap;
import com.google.common.io.Resources;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Message;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.util.List;

/**
 * Makes today's roles imitate release 0.1.0 in the messages that they exchange. A field which that release does not
 * know is removed, and a kind of message or decision on which it would throw fails the run.
 */
public final class FirstRelease {
    private static final Multimap<String, Integer> FIELDS = readFields();

    private FirstRelease() {}

    /** Throws if a batch that every release must be able to apply holds something new. */
    public static void requireReadable(Batch batch) {
        if (batch.getFormat() == FeatureLevel.FIRST) {
            var unused = known(batch);
        }
    }

    /** The message as a node of that release would have sent it, or would understand it. */
    static Message known(Message message) {
        Descriptor type = message.getDescriptorForType();
        // A member's unknown fields are kept, and passed on.
        if (!type.getFullName().startsWith("tactus.internal.") || message instanceof Member) {
            return message;
        }
        if (message instanceof Assignment assignment && assignment.getFeatureLevel() > FeatureLevel.FIRST) {
            throw new IllegalStateException("the feature level rose while a node ran the first release");
        }
        Message.Builder kept = message.newBuilderForType();
        message.getAllFields().forEach((field, value) -> {
            if (FIELDS.containsEntry(type.getName(), field.getNumber())) {
                kept.setField(field, knownValue(value));
            } else if (field.getRealContainingOneof() != null
                    && !(message instanceof Envelope || message instanceof Call)) {
                // It drops an envelope of an unknown kind, and refuses such a call.
                throw new IllegalStateException("the first release cannot read " + field.getFullName());
            }
        });
        return kept.build();
    }

    private static Object knownValue(Object value) {
        if (value instanceof List<?> values) {
            return values.stream().map(FirstRelease::knownValue).toList();
        }
        return value instanceof Message inner ? known(inner) : value;
    }

    private static Multimap<String, Integer> readFields() {
        Multimap<String, Integer> fields = HashMultimap.create();
        URL file = Resources.getResource(FirstRelease.class, "first-release-fields.txt");
        try {
            for (String line : Resources.readLines(file, UTF_8)) {
                List<String> words = Splitter.on(' ').splitToList(line);
                if (!line.startsWith("#")) {
                    words.stream().skip(1).forEach(number -> fields.put(words.get(0), Integer.valueOf(number)));
                }
            }
            return fields;
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
    }
}
