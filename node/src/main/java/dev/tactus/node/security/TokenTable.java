package dev.tactus.node.security;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.hash.HashCode;
import com.google.common.hash.Hashing;
import dev.tactus.coordinator.rights.Right;
import dev.tactus.internal.v1.Grant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The parsed file of tokens: a header, and then a line NAME sha256:HASH RIGHT... for each token.
 *
 * @param grants those of the valid lines, by the hash of their token
 * @param problems one for each invalid line. None quotes the line, since someone may have pasted a token there.
 */
public record TokenTable(Map<HashCode, Grant> grants, List<String> problems) {
    public static final String HEADER = "tactus-tokens 1";

    private static final String NAME = "[A-Za-z0-9][A-Za-z0-9._-]{0,63}";
    private static final Pattern RIGHT = Pattern.compile("((?i:read|write|admin)):(\\*|" + NAME + ")");
    private static final Pattern HASH = Pattern.compile("(?i)sha256:([0-9a-f]{64})");
    private static final Splitter WORDS =
            Splitter.on(CharMatcher.whitespace().or(CharMatcher.is(','))).omitEmptyStrings();
    /** Every call carries its token's rights to the leader. */
    private static final int MAX_RIGHTS = 100;

    public static TokenTable parse(String text) {
        Map<HashCode, Grant> grants = new LinkedHashMap<>();
        List<String> problems = new ArrayList<>();
        Set<String> names = new HashSet<>();
        boolean hasHeader = false;
        List<String> lines = text.lines().toList();
        for (int index = 0; index < lines.size(); index++) {
            List<String> words = words(lines.get(index));
            if (words.isEmpty()) {
                continue;
            }
            if (!hasHeader) {
                hasHeader = String.join(" ", words).equals(HEADER);
                if (!hasHeader) {
                    break;
                }
                continue;
            }
            try {
                Matcher hash = HASH.matcher(words.size() < 2 ? "" : words.get(1));
                checkArgument(hash.matches(), "write NAME sha256:HASH RIGHT..., with 64 hex digits in the hash");
                Grant grant = grant(words.get(0), words.subList(2, words.size()));
                checkArgument(names.add(grant.getName()), "an earlier line has the same name");
                checkArgument(
                        grants.putIfAbsent(HashCode.fromString(hash.group(1).toLowerCase(Locale.ROOT)), grant) == null,
                        "an earlier line has the same hash");
            } catch (IllegalArgumentException invalid) {
                problems.add("line " + (index + 1) + ": " + invalid.getMessage());
            }
        }
        if (!hasHeader) {
            problems.add(
                    "it must begin with the line \"" + HEADER + "\", which is the only format that this release knows");
        }
        return new TokenTable(grants, problems);
    }

    /** A token is 256 random bits, so a plain hash is as hard to reverse as a slow one. */
    public static HashCode hash(String token) {
        return Hashing.sha256().hashString(token, UTF_8);
    }

    public static String line(Grant grant, HashCode hash) {
        return grant.getName() + " sha256:" + hash + " " + String.join(" ", rights(grant));
    }

    /** The words of a line, without its comment. */
    public static List<String> words(String line) {
        int comment = line.indexOf('#');
        return WORDS.splitToList(comment < 0 ? line : line.substring(0, comment));
    }

    public static Grant grant(String name, List<String> rights) {
        checkArgument(
                name.matches(NAME),
                "a token's name has 1 to 64 ASCII letters, digits, '.', '_' and '-', starting with a letter or digit");
        checkArgument(!rights.isEmpty() && rights.size() <= MAX_RIGHTS, "a token has 1 to " + MAX_RIGHTS + " rights");
        Grant.Builder grant = Grant.newBuilder().setName(name);
        for (int index = 0; index < rights.size(); index++) {
            Matcher right = RIGHT.matcher(rights.get(index));
            checkArgument(
                    right.matches(),
                    "right " + (index + 1)
                            + " is not read:SPACE, write:SPACE or admin:SPACE, where SPACE is a name or *");
            switch (Right.valueOf(right.group(1).toUpperCase(Locale.ROOT))) {
                case READ -> grant.addRead(right.group(2));
                case WRITE -> grant.addWrite(right.group(2));
                case ADMIN -> grant.addAdmin(right.group(2));
            }
        }
        return grant.build();
    }

    public static List<String> rights(Grant grant) {
        List<String> rights = new ArrayList<>();
        grant.getAdminList().forEach(space -> rights.add("admin:" + space));
        grant.getWriteList().forEach(space -> rights.add("write:" + space));
        grant.getReadList().forEach(space -> rights.add("read:" + space));
        return rights;
    }
}
