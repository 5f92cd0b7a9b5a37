package dev.tactus.compare.systems;

import dev.tactus.compare.workload.ComparedLoad;
import dev.tactus.compare.workload.ComparedWorkload;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Three running copies of a system, and a client of them. */
public interface RunningSystem extends AutoCloseable {
    /** The ways in which the system's users might write this workload. */
    List<String> modes(ComparedWorkload workload);

    /** Stores fresh data for one of those. */
    ComparedLoad open(ComparedWorkload workload, String mode) throws Exception;

    /** The process of each copy, by its present role. */
    Map<String, ProcessHandle> processes() throws Exception;

    /** Stops the processes, and deletes their data. */
    @Override
    void close();

    /** Names the processes of a system that has one leader. */
    static Map<String, ProcessHandle> roles(ProcessHandle leader, Stream<ProcessHandle> all) {
        Map<String, ProcessHandle> roles = new LinkedHashMap<>(Map.of("leader", leader));
        all.filter(process -> !process.equals(leader))
                .forEach(process -> roles.put("follower_" + roles.size(), process));
        return roles;
    }
}
