package dev.tactus.multicast.ratis;

import dev.tactus.multicast.LogCluster;
import dev.tactus.multicast.OrderedLogContract;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** The overrides only tag the tests that wait long for real elections. */
@Execution(ExecutionMode.CONCURRENT)
class RatisContractTest extends OrderedLogContract {
    @TempDir
    Path root;

    @Override
    protected LogCluster newCluster(List<String> ids) {
        return new RatisCluster(root, ids);
    }

    @Override
    @Test
    @Tag("long")
    protected void aLeaderWithoutAMajorityCommitsNothingAndIsDeposed() {
        super.aLeaderWithoutAMajorityCommitsNothingAndIsDeposed();
    }

    @Override
    @Test
    @Tag("long")
    protected void aFollowerBehindThePurgeIsGivenTheSnapshot() {
        super.aFollowerBehindThePurgeIsGivenTheSnapshot();
    }

    @Override
    @Test
    @Tag("long")
    protected void aWipedFollowerIsRefilledByALeaderThatHasNothingNewToSend() {
        super.aWipedFollowerIsRefilledByALeaderThatHasNothingNewToSend();
    }

    @Override
    @Test
    @Tag("long")
    protected void aWipedNodeElectsNoLeaderThatLacksWhatItAcknowledged() {
        super.aWipedNodeElectsNoLeaderThatLacksWhatItAcknowledged();
    }
}
