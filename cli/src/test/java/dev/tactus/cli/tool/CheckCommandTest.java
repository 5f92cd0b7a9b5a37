package dev.tactus.cli.tool;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.HistoryRecorder;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.Transaction;
import dev.tactus.Value;
import dev.tactus.cli.CommandResult;
import dev.tactus.node.Node;
import dev.tactus.node.SingleNode;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class CheckCommandTest {
    private static final String STALE = """
            {"format":"tactus-history","version":1}
            {"event":"empty"}
            {"event":"begin","tx":"w","time":1}
            {"event":"get","tx":"w","time":2,"key":"x","value":null}
            {"event":"put","tx":"w","time":2,"key":"x","value":"1"}
            {"event":"end","tx":"w","time":3,"outcome":"committed"}
            {"event":"begin","tx":"r","time":4}
            {"event":"get","tx":"r","time":5,"key":"x","value":null}
            {"event":"end","tx":"r","time":6,"outcome":"committed"}
            """;

    @TempDir
    Path directory;

    @Test
    void whatCompetingClientsRecordOnARealNodeIsCorrect() throws IOException {
        Path file = directory.resolve("history.jsonl");
        NodeSettings settings = SingleNode.settings(directory.resolve("data"));
        String address = settings.listen().toString();
        try (Node node = SingleNode.serve(settings);
                HistoryRecorder recorder = new HistoryRecorder(file).declareEmpty();
                Tactus one = Tactus.builder(address).record(recorder).connect();
                Tactus other = Tactus.builder(address).record(recorder).connect()) {
            IntStream.range(0, 60)
                    .parallel()
                    .forEach(number -> work((number % 2 == 0 ? one : other).space("default"), number));
            assertThat(node.failure()).isNotDone();
        }

        assertThat(check(file.toString()).output()).startsWith("correct: ").contains("(60 committed");
        Files.writeString(file, Files.readString(file).replaceAll("(\"put\".*\"start,)", "$1altered,"));
        assertThat(check(file.toString()).exit()).isEqualTo(1);
    }

    @Test
    void anIncorrectHistoryIsExplainedDrawnAndExported() throws IOException {
        Path dot = directory.resolve("cycle.dot");
        Path edn = directory.resolve("history.edn");

        CommandResult run = check(file(STALE), "--dot", dot.toString(), "--edn", edn.toString());

        assertThat(run.exit()).isEqualTo(1);
        assertThat(run.out()).contains("stale read", "w ended before r began");
        assertThat(dot).content().startsWith("digraph").contains("->");
        assertThat(edn).content().contains("[:append \"default/x\" 1]");
        assertThat(check(file(STALE), "--json").out())
                .startsWith("{\"correct\":false,")
                .hasLineCount(1);
    }

    @Test
    void troubleWithAFileIsNotMistakenForAVerdict() throws IOException {
        check(file(STALE + "oops\n")).assertRefused(2).contains("line 10: not valid JSON");
        check(directory.resolve("missing").toString()).assertRefused(2).contains("no such file");
        check(directory.toString()).assertRefused(2).contains("cannot read");
        check(file(STALE), "--dot", directory.resolve("no/where").toString())
                .assertRefused(2)
                .contains("cannot write");
        check(file(STALE), "--dot", file(STALE)).assertRefused(2).contains("is the history itself");
    }

    private static void work(Space space, int number) {
        space.update(tx -> {
            String list = tx.get("list").map(Value::asText).orElse("start");
            tx.put("list", list + "," + number);
            tx.firstOf(List.<Function<Transaction, Boolean>>of(
                    child -> {
                        child.put("seat/" + number % 5, number);
                        child.checkAbsent("taken/" + number % 5);
                        child.put("taken/" + number % 5, number);
                        return true;
                    },
                    child -> {
                        Scan seats = Scan.prefix("seat/").limit(2);
                        child.forEach(number % 3 == 0 ? seats.reverse() : seats, entry -> {});
                        child.delete("seat/" + number % 7);
                        return false;
                    }));
        });
    }

    private String file(String content) throws IOException {
        return Files.writeString(directory.resolve("history.jsonl"), content).toString();
    }

    private static CommandResult check(String... arguments) {
        return CommandResult.of(
                Map.of(),
                Stream.concat(Stream.of("check"), Stream.of(arguments)).toArray(String[]::new));
    }
}
