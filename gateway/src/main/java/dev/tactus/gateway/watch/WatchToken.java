package dev.tactus.gateway.watch;

import com.google.protobuf.ByteString;
import dev.tactus.v1.Position;
import java.util.Base64;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Where a watch resumes. The format {@code w1} has only the cluster, the space and the time, and is used whenever those
 * are enough, so that a node of release 0.1.0 can read it. The format {@code w2} adds the rest.
 *
 * @param time every change up to this time has been sent
 * @param key unless it is empty, the changes at {@code time + 1} have been sent up to this key
 * @param seen the cluster, and a position in its history that covers all that has been sent
 */
record WatchToken(int space, long time, ByteString key, Position seen) {
    private static final String TIME = "([0-7]?[0-9a-f]{1,15})";
    private static final String START = "\\.([0-9a-f]{16})\\.([0-9]{1,9})\\." + TIME;
    private static final Pattern FIRST = Pattern.compile("w1" + START);
    private static final Pattern SECOND =
            Pattern.compile("w2" + START + "\\.([0-9a-f]{1,16})\\." + TIME + "(?:\\.([A-Za-z0-9_-]{2,5462}))?");

    /** Empty if the text is malformed. */
    static Optional<WatchToken> parse(String text) {
        boolean second = text.startsWith("w2");
        Matcher parts = (second ? SECOND : FIRST).matcher(text);
        if (!parts.matches()) {
            return Optional.empty();
        }
        Position.Builder seen = Position.newBuilder().setCluster(parts.group(1));
        ByteString key = ByteString.EMPTY;
        if (second) {
            seen.setLeadership(Long.parseUnsignedLong(parts.group(4), 16)).setTime(Long.parseLong(parts.group(5), 16));
            try {
                key = parts.group(6) == null
                        ? key
                        : ByteString.copyFrom(Base64.getUrlDecoder().decode(parts.group(6)));
            } catch (IllegalArgumentException cutShort) {
                return Optional.empty();
            }
        }
        return Optional.of(new WatchToken(
                Integer.parseInt(parts.group(2)), Long.parseLong(parts.group(3), 16), key, seen.build()));
    }

    WatchToken at(long laterTime, ByteString laterKey) {
        return new WatchToken(space, laterTime, laterKey, seen);
    }

    /** Whether the change to a key at a point has been sent. */
    boolean covers(long point, ByteString changed) {
        return point <= time || (point - 1 == time && compare(changed, key) <= 0);
    }

    boolean isBefore(WatchToken other) {
        return time != other.time ? time < other.time : compare(key, other.key) < 0;
    }

    String encode() {
        String start = "." + seen.getCluster() + "." + space + "." + Long.toHexString(time);
        if (seen.getLeadership() == 0 && key.isEmpty()) {
            return "w1" + start;
        }
        return "w2" + start + "." + Long.toHexString(seen.getLeadership()) + "." + Long.toHexString(seen.getTime())
                + (key.isEmpty()
                        ? ""
                        : "." + Base64.getUrlEncoder().withoutPadding().encodeToString(key.toByteArray()));
    }

    private static int compare(ByteString one, ByteString other) {
        return ByteString.unsignedLexicographicalComparator().compare(one, other);
    }
}
