package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.internal.v1.RaftWatermark;
import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.storage.LogDirectory;
import dev.tactus.multicast.ratis.storage.LogFileFaults;
import dev.tactus.multicast.ratis.storage.WatermarkFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.util.ProtoUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** What a power cut may leave of the writes that were not synced. */
class PowerCutTest extends RatisTestBase {
    /** Leaves the watermark as it is while the entries after {@code synced} are being synced. */
    private void markSyncing(String node, long synced, long syncing) throws IOException {
        Path file = root.resolve(node).resolve("watermark");
        RaftWatermark mark = WatermarkFile.read(file);
        try (WatermarkFile marks = WatermarkFile.create(file, mark.toBuilder())) {
            marks.sync(
                    next -> next.setSyncedIndex(synced).setSyncingIndex(syncing).setBoot("an earlier one"));
        }
    }

    private long synced(String node) throws IOException {
        return WatermarkFile.read(root.resolve(node).resolve("watermark")).getSyncedIndex();
    }

    @Test
    void aLoneNodeStartsWhicheverPagesOfItsLastAppendWereWritten() throws IOException {
        List<OrderedLog.Entry> log = form(LogDriver.ONE);
        nodes.stop("n1");
        byte[] whole = Files.readAllBytes(openSegment("n1"));
        for (int pages = 0; pages < 15; pages++) {
            LogFileFaults.appendPages(openSegment("n1"), pages);
            if (pages % 2 == 0) {
                markSyncing("n1", synced("n1"), synced("n1") + 1);
            }
            LogDirectory.open(cluster.settings("n1")).close();
            assertThat(openSegment("n1")).as("pages %d", pages).hasBinaryContent(whole);
        }
        LogFileFaults.appendPages(openSegment("n1"), 0b1101);
        nodes.start("n1");
        assertThat(nodes.commit(1, 10)).containsAll(log).hasSize(log.size() + 1);
    }

    @Test
    @Tag("long")
    void aClusterThatLostItsPowerAtOnceStarts() throws IOException {
        List<OrderedLog.Entry> log = form(LogDriver.THREE);
        nodes.stopAll();
        for (String node : LogDriver.THREE) {
            LogFileFaults.appendPages(openSegment(node), 0b1101);
            markSyncing(node, synced(node), synced(node) + 1);
        }
        nodes.start("n1");
        assertThat(cluster.standing("n1").getState()).isEqualTo(State.STATE_TORN);
        nodes.start(List.of("n2", "n3"));
        nodes.expectEverywhere(log);
        cluster.awaitMembers();
    }

    @Test
    @Tag("long")
    void aNodeThatMayHaveLostItsLastAppendHelpsElectOnlyOneThatHasIt() throws IOException {
        form(LogDriver.THREE);
        String whole = nodes.leader();
        String away = nodes.others(whole).get(0);
        String cut = nodes.others(whole).get(1);
        nodes.stop(away);
        byte[] before = Files.readAllBytes(openSegment(cut));
        long synced = synced(cut);
        List<OrderedLog.Entry> log = nodes.commit(1, 100);
        nodes.stopAll();
        Files.write(openSegment(cut), before);
        markSyncing(cut, synced, synced(cut));

        nodes.start(List.of(cut, away));
        cluster.outlastElection();
        assertThat(nodes.heard(cut).lastElected() + nodes.heard(away).lastElected())
                .isZero();
        nodes.stop(away);
        nodes.start(whole);
        nodes.expectEverywhere(log);
    }

    @Test
    void aSegmentMayKeepItsFormerNameAndLengthBesideANewOneWithoutAHeader() throws IOException {
        List<OrderedLog.Entry> log = form(LogDriver.ONE);
        nodes.stop("n1");
        Path old = openSegment("n1");
        Files.write(old, Arrays.copyOf(Files.readAllBytes(old), RatisTuning.SEGMENT_BYTES));
        byte[] secondPageOnly = new byte[8192];
        Arrays.fill(secondPageOnly, 4096, 8192, (byte) 'x');
        Files.write(old.resolveSibling("log_inprogress_" + (synced("n1") + 1)), secondPageOnly);
        nodes.start("n1");
        assertThat(nodes.commit(1, 10)).containsAll(log).hasSize(log.size() + 1);
    }

    @Test
    void aSnapshotIsFoundThoughItsInstallationStoppedBetweenTwoRenames() throws IOException {
        form(LogDriver.ONE);
        List<OrderedLog.Entry> log = nodes.commit(3, 600_000);
        nodes.compact("n1", nodes.heard("n1").position());
        cluster.await("the purge", () -> cluster.files("n1", "log_").size() == 1);
        nodes.stop("n1");
        Path transfers = Files.createDirectories(cluster.group("n1").resolve("tmp"));
        Files.move(cluster.group("n1").resolve("sm"), transfers.resolve("snapshot-1"));
        nodes.start("n1");
        nodes.expectEverywhere(log);
    }

    @Test
    @Tag("long")
    void aTermThatOnlyAHeartbeatBroughtIsInTheWatermarkAfterAStop() throws IOException {
        form(List.of("n1", "n2"));
        nodes.stop("n2");
        ManagedChannel channel = cluster.dial("n1");
        try {
            ClientCalls.blockingServerStreamingCall(
                            channel,
                            RaftServerProtocolServiceGrpc.getAppendEntriesMethod(),
                            CallOptions.DEFAULT,
                            AppendEntriesRequestProto.newBuilder()
                                    .setServerRequest(RaftRpcRequestProto.newBuilder()
                                            .setRequestorId(ByteString.copyFromUtf8("n2"))
                                            .setRaftGroupId(ProtoUtils.toRaftGroupIdProtoBuilder(RatisSettings.GROUP)))
                                    .setLeaderTerm(1000)
                                    .build())
                    .forEachRemaining(reply -> {});
        } finally {
            channel.shutdownNow();
        }
        nodes.stop("n1");
        assertThat(cluster.files("n1", "raft-meta").get(0)).content().contains("term=1000");
        LogFileFaults.tear(openSegment("n1"));
        nodes.start("n1");
        assertThat(cluster.standing("n1").getState()).isEqualTo(State.STATE_MEMBER);
    }

    @Test
    @Tag("long")
    void aWatermarkThatAnotherReleaseHasLeftBehindExcusesNoCorruptEntry() throws IOException {
        form(LogDriver.ONE);
        nodes.stop("n1");
        Path watermark = root.resolve("n1/watermark");
        byte[] stale = Files.readAllBytes(watermark);
        nodes.start("n1");
        List<OrderedLog.Entry> log = nodes.commit(5, 100);
        nodes.stop("n1");
        Files.write(watermark, stale);
        Map<Path, byte[]> whole = copyOf("n1");

        LogFileFaults.corrupt(openSegment("n1"));
        assertThatThrownBy(() -> nodes.start("n1")).hasMessageContaining("has a corrupt entry");
        putBack("n1", whole);
        nodes.start("n1");
        nodes.expectEverywhere(log);
    }

    @Test
    @Tag("long")
    void entriesThatALaterLeaderReplacedAreNotMissed() {
        form(LogDriver.THREE);
        String deposed = nodes.leader();
        List<String> others = nodes.others(deposed);
        others.forEach(nodes::stop);
        nodes.propose(deposed, 20, 100_000);
        cluster.await("the end of the leadership", () -> nodes.heard(deposed).leads() == 0);
        nodes.stop(deposed);
        nodes.start(others);
        List<OrderedLog.Entry> log = nodes.commit(1, 10);
        nodes.start(deposed);
        nodes.expectEverywhere(log);

        nodes.stop(deposed);
        nodes.start(deposed);
        assertThat(cluster.standing(deposed).getState()).isEqualTo(State.STATE_MEMBER);
        nodes.stop(others.get(0));
        nodes.expectEverywhere(nodes.commit(1, 10));
    }
}
