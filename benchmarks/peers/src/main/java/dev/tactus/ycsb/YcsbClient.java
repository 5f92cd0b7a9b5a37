package dev.tactus.ycsb;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.compare.systems.JvmLauncher;
import dev.tactus.localcluster.ExitCleanup;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import site.ycsb.Client;
import site.ycsb.workloads.CoreWorkload;

/** Runs YCSB's own client, in a new JVM each time because it exits when it is done. */
final class YcsbClient {
    private static final int SCANS_PER_RECORD = 10;

    private final Map<String, Object> common = new LinkedHashMap<>();
    private long records;

    YcsbClient(String addresses, String space, int threads, long records) {
        this.records = records;
        common.put("db", TactusBinding.class.getName());
        common.put(TactusBinding.ADDRESS, addresses);
        common.put(TactusBinding.SPACE, space);
        common.put("workload", CoreWorkload.class.getName());
        common.put("threadcount", threads);
        common.put("hdrhistogram.percentiles", "50,99");
    }

    YcsbReport load() throws IOException, InterruptedException {
        return launch("-load", Map.of());
    }

    YcsbReport run(CoreMix mix, Duration length) throws IOException, InterruptedException {
        Map<String, Object> properties = mix.properties();
        // YCSB spreads E's picks over the records that this many operations would insert, so it must be moderate.
        long most = mix == CoreMix.E ? SCANS_PER_RECORD * records : Integer.MAX_VALUE;
        properties.put("operationcount", Math.min(most, Integer.MAX_VALUE));
        properties.put("maxexecutiontime", length.toSeconds());
        YcsbReport measured = launch("-t", properties);
        // Otherwise the next run's inserts would overwrite these.
        records += measured.count("INSERT");
        return measured;
    }

    private YcsbReport launch(String phase, Map<String, Object> own) throws IOException, InterruptedException {
        Map<String, Object> properties = new LinkedHashMap<>(common);
        properties.putAll(own);
        properties.put("recordcount", records);
        List<String> command = JvmLauncher.command(Client.class);
        command.add(phase);
        properties.forEach((name, value) -> command.addAll(List.of("-p", name + "=" + value)));

        Process client = new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        try (ExitCleanup unused = new ExitCleanup("ycsb-stopper", client::destroyForcibly);
                InputStream output = client.getInputStream()) {
            String report = new String(output.readAllBytes(), UTF_8);
            if (client.waitFor() != 0) {
                throw new IOException("YCSB's client exited with " + client.exitValue());
            }
            return new YcsbReport(report.lines().toList());
        }
    }
}
