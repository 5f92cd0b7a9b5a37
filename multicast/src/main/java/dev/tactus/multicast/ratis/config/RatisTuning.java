package dev.tactus.multicast.ratis.config;

import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.server.LeaderTerms;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** The settings of Ratis, each with its reason. */
public final class RatisTuning {
    /** A batch and its framing. Ratis cannot load an entry above this, so it can only grow. */
    public static final int MAX_ENTRY_BYTES = OrderedLog.MAX_BATCH_BYTES + (1 << 20);

    /** The size of a log file. Disk is freed a file at a time, and a read loads a whole file. */
    public static final int SEGMENT_BYTES = 1 << 20;

    /** The most that Ratis is given at once. Further proposals wait in {@link LeaderTerms}. */
    public static final int IN_FLIGHT_BYTES = 32 << 20;

    public static final int IN_FLIGHT_BATCHES = 1024;

    /** A request above this takes long enough to send that it is paced. */
    public static final int LARGE_REQUEST_BYTES = 1 << 20;

    /**
     * A follower checks for its leader's silence once per timeout, so it campaigns after one to two timeouts. A
     * heartbeat is due after half of this, but the leader's idle batches come sooner.
     */
    public static final int MIN_ELECTION_MILLIS = 500;

    private static final int MAX_ELECTION_MILLIS = 650;

    /** A disk or a follower that makes no progress for this long is given up on. */
    public static final int STALL_MILLIS = 2000;

    private static final TimeDuration REQUEST_TIMEOUT = millis(10_000);

    private static final TimeDuration NEVER = TimeDuration.valueOf(3650, TimeUnit.DAYS);

    private RatisTuning() {}

    public static RaftProperties properties(RatisSettings settings, Path root, RpcType transport) {
        RaftProperties properties = new RaftProperties();
        RaftConfigKeys.Rpc.setType(properties, transport);
        RaftServerConfigKeys.setStorageDir(properties, List.of(root.toFile()));
        network(properties, settings.listen());
        elections(properties, settings.alone());
        storage(properties);
        memory(properties);
        return properties;
    }

    private static void network(RaftProperties properties, InetSocketAddress listen) {

        GrpcConfigKeys.Server.setHost(properties, listen.getAddress().getHostAddress());
        GrpcConfigKeys.Server.setPort(properties, listen.getPort());
        GrpcConfigKeys.setMessageSizeMax(properties, SizeInBytes.valueOf(MAX_ENTRY_BYTES + (2 << 20)));
        GrpcConfigKeys.setFlowControlWindow(properties, SizeInBytes.valueOf(4 << 20));
        RaftServerConfigKeys.Rpc.setRequestTimeout(properties, REQUEST_TIMEOUT);
        GrpcConfigKeys.Server.setInstallSnapshotRequestTimeout(properties, REQUEST_TIMEOUT);
        RaftServerConfigKeys.Log.Appender.setWaitTimeMin(properties, TimeDuration.ZERO);
        // A follower that returns must hear from its leader before its election timeout.
        RaftServerConfigKeys.Log.Appender.setRetryPolicy(properties, "1ms,3, 200ms," + Integer.MAX_VALUE);
        // Requests arrive on one thread (see RaftPort), so they need no second one to order them.
        RaftServerConfigKeys.Log.setAppendEntriesComposeEnabled(properties, false);
    }

    private static void elections(RaftProperties properties, boolean alone) {
        RaftServerConfigKeys.Rpc.setTimeoutMin(properties, millis(MIN_ELECTION_MILLIS));
        RaftServerConfigKeys.Rpc.setTimeoutMax(properties, millis(MAX_ELECTION_MILLIS));
        if (alone) {
            RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMin(properties, millis(1));
            RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMax(properties, millis(2));
        }
        // Both the pause that deposes a leader, and how long one that lost its majority waits to campaign again.
        RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(properties, alone ? NEVER : millis(1000));
        // A long pause is no worse than a partition, so it need not close the server.
        RaftServerConfigKeys.setCloseThreshold(properties, NEVER);
    }

    private static void storage(RaftProperties properties) {
        RaftServerConfigKeys.Log.setUnsafeFlushEnabled(properties, false);
        RaftServerConfigKeys.Log.setAsyncFlushEnabled(properties, false);
        // Ratis then syncs the log file while LogSyncer syncs the watermark, and waits for both.
        RaftServerConfigKeys.Log.StateMachineData.setSync(properties, false);
        // Logging the commit index would double the number of syncs.
        RaftServerConfigKeys.Log.setLogMetadataEnabled(properties, false);
        RaftServerConfigKeys.Log.Appender.setBufferByteLimit(properties, SizeInBytes.valueOf(MAX_ENTRY_BYTES));
        RaftServerConfigKeys.Log.setWriteBufferSize(properties, SizeInBytes.valueOf(MAX_ENTRY_BYTES + 8));
        RaftServerConfigKeys.Log.setSegmentSizeMax(properties, SizeInBytes.valueOf(SEGMENT_BYTES));
        RaftServerConfigKeys.Log.setPreallocatedSize(properties, SizeInBytes.valueOf(SEGMENT_BYTES));
        RaftServerConfigKeys.Log.setPurgeGap(properties, 1);
        RaftServerConfigKeys.Snapshot.setAutoTriggerEnabled(properties, false);
        RaftServerConfigKeys.Snapshot.setTriggerWhenStopEnabled(properties, false);
    }

    private static void memory(RaftProperties properties) {
        // A log file may end in an entry of the largest size, so the count matters as much as the bytes.
        RaftServerConfigKeys.Log.setSegmentCacheNumMax(properties, 3);
        RaftServerConfigKeys.Log.setSegmentCacheSizeMax(properties, SizeInBytes.valueOf(16 << 20));
        RaftServerConfigKeys.Log.Appender.setBufferElementLimit(properties, IN_FLIGHT_BATCHES);
        // While a follower receives a snapshot, its replies to the chunks are its only sign of life.
        RaftServerConfigKeys.Log.Appender.setSnapshotChunkSizeMax(properties, SizeInBytes.valueOf(256 << 10));
        // A full write queue blocks under the lock that stepping down needs, so a leader never fills it.
        RaftServerConfigKeys.Log.setQueueByteLimit(properties, SizeInBytes.valueOf(2 * IN_FLIGHT_BYTES));
        RaftServerConfigKeys.Log.setQueueElementLimit(properties, 4 * IN_FLIGHT_BATCHES);
        RaftServerConfigKeys.Write.setByteLimit(properties, SizeInBytes.valueOf(2 * IN_FLIGHT_BYTES));
        RaftServerConfigKeys.Write.setElementLimit(properties, 2 * IN_FLIGHT_BATCHES);
        // No submission is ever retried.
        RaftServerConfigKeys.RetryCache.setExpiryTime(properties, millis(1000));
    }

    private static TimeDuration millis(long millis) {
        return TimeDuration.valueOf(millis, TimeUnit.MILLISECONDS);
    }
}
