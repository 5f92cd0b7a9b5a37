package dev.tactus.coordinator.step;

import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.History;
import dev.tactus.v1.Scan;

/** Is told what each step of a request reads and writes. An empty {@code space} stands for the transaction's own. */
public interface AccessVisitor {
    void readsKey(String space, String key, boolean forUpdate) throws Refusal;

    void readsRange(Scan scan) throws Refusal;

    void readsHistory(History history) throws Refusal;

    void writes(String keyOrQueue) throws Refusal;
}
