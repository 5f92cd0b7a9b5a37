package dev.tactus.integration.compatibility;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** A file of facts that programs may rely on, one to a line, so that a compatible change only adds lines. */
record ApiRecord(Path file) {
    void write(Collection<String> facts) throws IOException {
        Files.write(file, new TreeSet<>(facts));
    }

    /** Fails for a new fact too, since nothing would guard it. */
    void check(Collection<String> facts) throws IOException {
        Set<String> present = new TreeSet<>(facts);
        Set<String> recorded = new TreeSet<>(Files.readAllLines(file));
        List<String> lost = without(recorded, present);
        List<String> added = without(present, recorded);
        if (!lost.isEmpty()) {
            throw new AssertionError("This breaks programs that rely on " + file.getFileName()
                    + ". Restore what was removed or changed:" + listed(lost)
                    + (added.isEmpty() ? "" : "\nThese are new:" + listed(added)));
        }
        if (!added.isEmpty()) {
            throw new AssertionError("These are missing from " + file.getFileName()
                    + ". If they are to be public for good, run 'compatibility/record api':" + listed(added));
        }
    }

    private static List<String> without(Set<String> facts, Set<String> others) {
        return facts.stream().filter(fact -> !others.contains(fact)).toList();
    }

    private static String listed(List<String> facts) {
        return facts.stream().map(fact -> "\n  " + fact).collect(joining());
    }
}
