package dev.tactus.compare.systems;

import static java.nio.file.StandardOpenOption.APPEND;

import dev.tactus.compare.workload.ComparedLoad;
import dev.tactus.compare.workload.ComparedWorkload;
import dev.tactus.node.config.FreePorts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** A PostgreSQL primary and two standbys. A commit waits until the primary and either standby have synced it. */
final class PostgresCluster implements RunningSystem {
    private static final String USER = "postgres";
    private static final List<String> STANDBYS = List.of("standby_1", "standby_2");
    private static final String POOL = ", pool of ";

    /** Few connections lose fewer conflicts, and many share more syncs. */
    private static final List<Integer> POOL_SIZES = List.of(6, 32);

    private static final String SETTINGS = """
            listen_addresses = '127.0.0.1'
            unix_socket_directories = ''
            fsync = on
            synchronous_commit = on
            synchronous_standby_names = 'ANY 1 (*)'
            hot_standby = off
            shared_buffers = 512MB
            max_wal_size = 4GB
            wal_keep_size = 1GB
            checkpoint_timeout = 30min
            plan_cache_mode = force_generic_plan
            jit = off
            # A scan of a small table would make serializable transactions conflict over all of it, and
            # only an index scan takes rows in the order of their keys.
            enable_seqscan = off
            enable_bitmapscan = off
            # Conflicts and failed checks are part of the work, and not worth a line each.
            log_min_messages = fatal
            """;

    private final Sandbox sandbox;
    private final boolean serializable;
    private final String url;
    private final String password = UUID.randomUUID().toString();
    private final Map<String, ProcessHandle> processes = new LinkedHashMap<>();
    private final List<PostgresSession> sessions = new ArrayList<>();
    private final PostgresSession admin;
    private int loads;

    PostgresCluster(Sandbox sandbox, boolean serializable) throws IOException, InterruptedException {
        this.sandbox = sandbox;
        this.serializable = serializable;
        sandbox.leaveRootFor(USER);
        sandbox.environment.put("PGPASSWORD", password);
        Path secret = Files.writeString(sandbox.directory.resolve("password"), password);
        Files.setOwner(secret, Files.getOwner(sandbox.directory));
        run("initdb", "-D", "primary", "-U", USER, "--auth=scram-sha-256", "--pwfile=" + secret, "--no-locale", "-N");
        String isolation =
                "default_transaction_isolation = '%s'\n".formatted(serializable ? "serializable" : "read committed");
        Files.writeString(sandbox.directory.resolve("primary/postgresql.conf"), SETTINGS + isolation, APPEND);

        int port = serve("primary");
        url = "jdbc:postgresql://127.0.0.1:" + port + "/postgres?prepareThreshold=1&sslmode=disable&socketTimeout="
                + ConflictRetries.PATIENCE.toSeconds();
        admin = sandbox.await("the primary", this::connect);
        for (String standby : STANDBYS) {
            run("pg_basebackup", "-D", standby, "-h127.0.0.1", "-p" + port, "-U", USER, "-R", "-cfast", "-N");
            serve(standby);
        }
        sandbox.await("the standbys", this::processes);
    }

    @Override
    public List<String> modes(ComparedWorkload workload) {
        List<Integer> sizes = POOL_SIZES.stream()
                .map(size -> Math.min(size, workload.clients()))
                .distinct()
                .toList();
        return PostgresLoads.modes(workload, serializable).stream()
                .flatMap(form -> sizes.stream().map(size -> form + POOL + size))
                .toList();
    }

    @Override
    public ComparedLoad open(ComparedWorkload workload, String mode) throws SQLException {
        String[] formAndSize = mode.split(POOL, -1);
        int size = Integer.parseInt(formAndSize[1]);
        while (sessions.size() < size) {
            sessions.add(connect());
        }
        // Loads run one at a time, so their pools can have the same connections.
        PostgresPool pool = new PostgresPool(sessions.subList(0, size));
        return new PostgresLoads(pool, admin, "load_" + loads++).open(workload, formAndSize[0]);
    }

    @Override
    public Map<String, ProcessHandle> processes() throws IOException, SQLException {
        sandbox.requireNoDeaths();
        String count = "SELECT count(*) FROM pg_stat_replication WHERE state = 'streaming' AND sync_state = 'quorum'";
        long standbys = admin.query(count)[0];
        if (standbys != STANDBYS.size()) {
            throw new IOException(standbys + " of " + STANDBYS.size() + " standbys follow the primary");
        }
        return processes;
    }

    @Override
    public void close() {
        try (sandbox) {
            admin.close();
            sessions.forEach(PostgresSession::close);
        }
    }

    private PostgresSession connect() throws SQLException {
        return new PostgresSession(DriverManager.getConnection(url, USER, password));
    }

    private void run(String program, String... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of(arguments));
        command.add(0, DebianPrograms.POSTGRESQL.path(program));
        sandbox.run(program, command);
    }

    private int serve(String role) throws IOException {
        int port = FreePorts.address().port();
        List<String> command = List.of(DebianPrograms.POSTGRESQL.path("postgres"), "-D", role, "-p" + port);
        processes.put(role, sandbox.spawn(role, command).toHandle());
        return port;
    }
}
