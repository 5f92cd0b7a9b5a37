package dev.tactus.compare.systems;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Joiner;
import com.google.common.util.concurrent.MoreExecutors;
import dev.tactus.compare.workload.ComparedLoad;
import dev.tactus.compare.workload.ComparedTransfers;
import dev.tactus.compare.workload.ComparedWorkload;
import dev.tactus.node.config.FreePorts;
import io.etcd.jetcd.Client;
import io.etcd.jetcd.maintenance.StatusResponse;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Three members of etcd, through one jetcd client that talks to the leader. */
final class EtcdCluster implements RunningSystem {
    private record Member(String url, ProcessHandle process) {}

    private static final int MEMBERS = 3;
    private static final String BACK_OFF = "cas, backing off";

    private final Sandbox sandbox;
    private final List<Member> members = new ArrayList<>();
    private final Member leader;
    private final Client client;
    private int loads;

    EtcdCluster(Sandbox sandbox) throws IOException {
        this.sandbox = sandbox;
        Map<String, String> peers = new LinkedHashMap<>();
        for (int member = 1; member <= MEMBERS; member++) {
            peers.put("member_" + member, "http://" + FreePorts.address());
        }
        String cluster = Joiner.on(",").withKeyValueSeparator("=").join(peers);
        for (Map.Entry<String, String> peer : peers.entrySet()) {
            String url = "http://" + FreePorts.address();
            List<String> command = List.of(
                    DebianPrograms.ETCD.path("etcd"),
                    "--name=" + peer.getKey(),
                    "--data-dir=" + peer.getKey(),
                    "--listen-client-urls=" + url,
                    "--advertise-client-urls=" + url,
                    "--listen-peer-urls=" + peer.getValue(),
                    "--initial-advertise-peer-urls=" + peer.getValue(),
                    "--initial-cluster=" + cluster,
                    "--logger=zap",
                    "--log-level=error");
            members.add(new Member(url, sandbox.spawn(peer.getKey(), command).toHandle()));
        }
        leader = sandbox.await("a leader", this::findLeader);
        client = connect(leader);
    }

    @Override
    public List<String> modes(ComparedWorkload workload) {
        return List.of("cas", BACK_OFF);
    }

    @Override
    public ComparedLoad open(ComparedWorkload workload, String mode) throws Exception {
        EtcdAccounts accounts =
                new EtcdAccounts(client.getKVClient(), loads++ + "/", ComparedTransfers.opening(workload));
        return new ComparedTransfers(
                workload, accounts, mode.equals(BACK_OFF) ? accounts::transferBackingOff : accounts::transferEagerly);
    }

    @Override
    public Map<String, ProcessHandle> processes() throws Exception {
        sandbox.requireNoDeaths();
        if (!leads(client, leader)) {
            throw new IOException("etcd has changed its leader, so the client now talks to a follower");
        }
        return RunningSystem.roles(leader.process(), members.stream().map(Member::process));
    }

    @Override
    public void close() {
        try (sandbox) {
            client.close();
        }
    }

    private Member findLeader() throws Exception {
        for (Member member : members) {
            try (Client probe = connect(member)) {
                if (leads(probe, member)) {
                    return member;
                }
            }
        }
        throw new IOException("no member leads");
    }

    private static boolean leads(Client client, Member member) throws Exception {
        StatusResponse status =
                client.getMaintenanceClient().statusMember(member.url()).get(5, SECONDS);
        return status.getLeader() == status.getHeader().getMemberId();
    }

    /** Its callers block on threads of their own, so a pool would only add a hand-off to each call. */
    private static Client connect(Member member) {
        return Client.builder()
                .endpoints(member.url())
                .executorService(MoreExecutors.newDirectExecutorService())
                .build();
    }
}
