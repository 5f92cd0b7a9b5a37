package dev.tactus.ycsb;

import java.util.LinkedHashMap;
import java.util.Map;

/** YCSB's core workloads. Those that insert run last, so that the others all see the same records. */
enum CoreMix {
    A("zipfian", Map.of("read", 0.5, "update", 0.5)),
    B("zipfian", Map.of("read", 0.95, "update", 0.05)),
    C("zipfian", Map.of("read", 1.0)),
    F("zipfian", Map.of("read", 0.5, "readmodifywrite", 0.5)),
    D("latest", Map.of("read", 0.95, "insert", 0.05)),
    E("zipfian", Map.of("scan", 0.95, "insert", 0.05));

    private final String distribution;

    @SuppressWarnings("ImmutableEnumChecker") // It comes from Map.of.
    private final Map<String, Double> shares;

    CoreMix(String distribution, Map<String, Double> shares) {
        this.distribution = distribution;
        this.shares = shares;
    }

    Map<String, Object> properties() {
        // Reads and updates have a share unless they are given none.
        Map<String, Object> properties = new LinkedHashMap<>(Map.of("readproportion", 0, "updateproportion", 0));
        shares.forEach((operation, share) -> properties.put(operation + "proportion", share));
        properties.put("requestdistribution", distribution);
        properties.put("maxscanlength", 100);
        return properties;
    }
}
