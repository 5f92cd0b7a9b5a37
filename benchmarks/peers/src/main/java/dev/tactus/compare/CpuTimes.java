package dev.tactus.compare;

import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;

/** The processor time that the generator and each server use from now on. A server's children count with it. */
final class CpuTimes {
    private final Map<String, ProcessHandle> servers;
    private final Map<ProcessHandle, Duration> before = new HashMap<>();

    CpuTimes(Map<String, ProcessHandle> servers) {
        this.servers = servers;
        family(ProcessHandle.current()).forEach(process -> before.put(process, total(process)));
    }

    /** Microseconds for each commit, by role, and then their total. */
    Map<String, Double> microsPer(long commits) {
        Map<String, Double> micros = new LinkedHashMap<>();
        servers.forEach((role, server) -> micros.put(role, micros(family(server)) / commits));
        micros.put("generator", micros(Stream.of(ProcessHandle.current())) / commits);
        micros.put("total", micros.values().stream().reduce(0.0, Double::sum));
        return micros;
    }

    private double micros(Stream<ProcessHandle> processes) {
        Stream<Duration> used = processes.map(each -> total(each).minus(before.getOrDefault(each, Duration.ZERO)));
        return used.mapToLong(time -> Math.max(0, time.toNanos())).sum() / 1e3;
    }

    private static Stream<ProcessHandle> family(ProcessHandle process) {
        return Stream.concat(Stream.of(process), process.descendants());
    }

    private static Duration total(ProcessHandle process) {
        return process.info().totalCpuDuration().orElse(Duration.ZERO);
    }
}
