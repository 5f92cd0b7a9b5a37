package dev.tactus.simulator.planted;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A deliberate bug, as replacements in the source of production classes. Production code has no switch for it.
 *
 * @param name what the faulty system does wrong
 */
record PlantedFault(String name, List<Replacement> replacements) {
    private static final Pattern TOKEN = Pattern.compile("\\w+|\\S");

    /**
     * Replaces the one occurrence of a text, however that is laid out.
     *
     * @param file from the root of the project
     */
    record Replacement(String file, String original, String faulty) {}

    PlantedFault(String name, Replacement... replacements) {
        this(name, List.of(replacements));
    }

    /** The faulty source of each file that it changes. Throws if a replacement no longer applies. */
    Map<String, String> sources(Path project) throws IOException {
        Map<String, String> sources = new LinkedHashMap<>();
        for (Replacement replacement : replacements) {
            String file = replacement.file();
            String source = sources.containsKey(file) ? sources.get(file) : Files.readString(project.resolve(file));
            String anyLayout = TOKEN.matcher(replacement.original())
                    .results()
                    .map(token -> Pattern.quote(token.group()))
                    .collect(Collectors.joining("\\s*"));
            List<MatchResult> found =
                    Pattern.compile(anyLayout).matcher(source).results().toList();
            if (found.size() != 1) {
                throw new IllegalStateException(
                        "%s has %d occurrences of \"%s\", and the planted fault \"%s\" needs exactly one; update it in PlantedFaults"
                                .formatted(file, found.size(), replacement.original(), name));
            }
            sources.put(
                    file,
                    source.substring(0, found.get(0).start())
                            + replacement.faulty()
                            + source.substring(found.get(0).end()));
        }
        return sources;
    }

    @Override
    public String toString() {
        return name;
    }
}
