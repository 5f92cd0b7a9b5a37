package dev.tactus.history;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.StringReader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FormatTest {
    private static final String HEADER = "{\"format\":\"tactus-history\",\"version\":1}\n";
    private static final String BEGIN = "{\"event\":\"begin\",\"tx\":1,\"time\":5}\n";
    private static final String STALE = HistoryScript.json("w put größe 1; w committed; r get größe null; r committed");

    @TempDir
    Path directory;

    @Test
    void damageIsReportedWithItsLine() {
        Map<String, String> problems = Map.of(
                "{\"event\":\"begin\"",
                "not finished",
                "{event}",
                "not valid JSON",
                "[1]",
                "expected one JSON object",
                "{\"event\":\"jump\"}",
                "\"jump\" is not one of",
                "{\"event\":\"commit\",\"tx\":2,\"time\":6}",
                "2 has not begun",
                "{\"event\":\"commit\",\"tx\":1,\"time\":4}",
                "before that of the begin on line 2",
                "{\"event\":\"commit\",\"tx\":1,\"time\":\"6\"}",
                "\"time\" must be a whole number",
                "{\"event\":\"commit\",\"tx\":1,\"time\":6,\"kye\":1}",
                "\"kye\" does not belong",
                "{\"event\":\"get\",\"tx\":1,\"time\":6,\"key\":\"x\"}",
                "\"value\" is missing",
                BEGIN.strip(),
                "already began on line 2");
        problems.forEach((line, problem) -> assertThatThrownBy(() -> check(HEADER + BEGIN + line + "\n"))
                .isInstanceOf(DamagedHistoryException.class)
                .hasMessageStartingWith("line 3: ")
                .hasMessageContaining(problem));
    }

    @Test
    void whatJsonForbidsIsNamedWithoutTheParsersSettings() {
        Map<String, String> problems = Map.of(
                "{\"time\":NaN}",
                "not valid JSON: Non-standard token 'NaN'",
                "// a remark",
                "comment?",
                "{\"time\":6.0}",
                "\"time\" has a point or an exponent; write numbers whole",
                "{\"time\":[6]}",
                "\"time\" cannot be an array",
                "{\"time\":" + "1".repeat(2_000) + "}",
                "exceeds the maximum allowed (1000)");
        problems.forEach((line, problem) -> assertThatThrownBy(() -> check(HEADER + line + "\n"))
                .hasMessageStartingWith("line 2: ")
                .hasMessageEndingWith(problem));
    }

    @Test
    void aFileNeedsAHeaderOfAKnownVersion() {
        assertThatThrownBy(() -> check("")).hasMessageContaining("the file is empty");
        assertThatThrownBy(() -> check(BEGIN)).hasMessageStartingWith("line 1: a history starts with");
        assertThatThrownBy(() -> check(HEADER.replace('1', '2'))).hasMessageEndingWith("not 2");
    }

    @Test
    void aRecordingMayStopAtAnyCharacter() {
        String whole = HistoryScript.json("a get x null; a scan k {}; a put x 'é\\u0001'; a add c -1 failed; a commit");
        for (int length = HEADER.length(); length <= whole.length(); length++) {
            String kept = whole.substring(0, length);
            boolean cut = !kept.endsWith("\n") && !whole.startsWith("\n", length);
            assertThat(check(kept).describe().contains("cut short")).as(kept).isEqualTo(cut);
            assertThat(check(kept + "\n" + HEADER).correct()).as(kept).isTrue();
        }
    }

    @Test
    void aRecordingMayStopWithinACharacter() throws IOException {
        byte[] whole = HistoryScript.json("a put x 'é€😀'").getBytes(StandardCharsets.UTF_8);
        for (int lost = 2; lost < 16; lost++) {
            Path file = Files.write(directory.resolve("h"), Arrays.copyOf(whole, whole.length - lost));
            assertThat(HistoryChecker.check(file).describe()).contains("ignored: line 4");
            Files.writeString(file, "\n" + HEADER, StandardOpenOption.APPEND);
            assertThat(HistoryChecker.check(file).describe()).contains("ignored: line 4");
        }
    }

    @Test
    void aStrayByteAfterAWholeEventIsRefused() throws IOException {
        Path file =
                Files.writeString(directory.resolve("h"), HEADER + BEGIN.strip() + "é", StandardCharsets.ISO_8859_1);

        assertThatThrownBy(() -> HistoryChecker.check(file)).hasMessageStartingWith("line 2: not valid JSON");
    }

    @Test
    void aKeyMayHoldAnyCharacter() throws IOException {
        String key = "k" + (char) 0xffff;
        Path file = Files.writeString(
                directory.resolve("h"),
                HistoryScript.json("w put %s 1; w committed; r get %<s null; r committed".formatted(key)));

        assertThat(HistoryChecker.check(file).anomalies()).containsExactly("stale read");
    }

    @Test
    void valuesThatDifferOnlyInTheirKindOfSpaceAreToldApart() {
        String history =
                HistoryScript.json("a get x 'one_two\\u00a0three'; a committed").replace('_', ' ');

        assertThat(check(history).describe()).contains("\"one two\\u00a0three\"");
    }

    @Test
    void recordingsThatAreJoinedKeepTheirNamesApartAndShareTheirKeys() {
        String joined =
                HistoryScript.json("a put x 1; a committed") + HistoryScript.json("z; y; w; a get x null; a committed");

        assertThat(check(joined).describe()).contains("a before 2:a: a ended before 2:a began");
    }

    @Test
    void spacesDoNotShareKeys() {
        String other = STALE.replaceFirst("\"begin\"", "\"begin\",\"space\":\"other\"");

        assertThat(check(other).correct()).isTrue();
    }

    @Test
    void markedEncodingsAndLineEndingsMakeNoDifference() throws IOException {
        String expected = check(STALE).describe();
        for (Charset charset : List.of(StandardCharsets.UTF_8, StandardCharsets.UTF_16LE, StandardCharsets.UTF_16BE)) {
            for (String ending : List.of("\n", "\r\n", "\r")) {
                Path file =
                        Files.writeString(directory.resolve("h"), (char) 0xfeff + STALE.replace("\n", ending), charset);
                assertThat(HistoryChecker.check(file).describe()).isEqualTo(expected);
            }
        }
    }

    @Test
    void anotherCodePageIsRefusedAtItsFirstOddByte() throws IOException {
        Path file = Files.writeString(directory.resolve("h"), STALE, StandardCharsets.ISO_8859_1);

        assertThatThrownBy(() -> HistoryChecker.check(file)).hasMessageStartingWith("line 4: it holds bytes");
    }

    @Test
    void keysAreOrderedByTheirBytes() {
        assertThat(HistoryScript.check("a put k\\uff5e 1; a put k😀 2; a scan k {'k\\uff5e':1,'k😀':2}; a committed")
                        .correct())
                .isTrue();
    }

    @Test
    void textFromAHistoryCannotCommandATerminal() {
        HistoryReport report = HistoryScript.check("a get \\u001b[2J '\\n'; a committed");

        assertThat(report.describe()).contains("\"\\u001b[2J\" = \"\\u000a\"");
    }

    @Test
    void listAppendsAreExportedForElle() {
        HistoryReport report = HistoryScript.check("""
                a get x null; a.c put x '3'; a.c committed; a committed
                b get x '3'; b put x '3,17'; b commit
                c get x '3,17'; c.d put x '3,17,5'; c.d rolled-back; c committed""");

        assertThat(report.edn()).isEqualTo("""
                {:index 0, :time 2, :type :invoke, :f :txn, :value [[:r "default/x" nil] [:append "default/x" 3]], :process 0}
                {:index 1, :time 7, :type :ok, :f :txn, :value [[:r "default/x" []] [:append "default/x" 3]], :process 0}
                {:index 2, :time 8, :type :invoke, :f :txn, :value [[:r "default/x" nil] [:append "default/x" 17]], :process 1}
                {:index 3, :time 11, :type :info, :f :txn, :value [[:r "default/x" nil] [:append "default/x" 17]], :process 1}
                {:index 4, :time 12, :type :invoke, :f :txn, :value [[:r "default/x" nil]], :process 2}
                {:index 5, :time 17, :type :ok, :f :txn, :value [[:r "default/x" [3 17]]], :process 2}
                """);
        assertThatThrownBy(
                        () -> HistoryScript.check("a put x '1,2'; a committed").edn())
                .hasMessageStartingWith("line 4: ");
    }

    private static HistoryReport check(String text) {
        return HistoryChecker.check(new StringReader(text));
    }
}
