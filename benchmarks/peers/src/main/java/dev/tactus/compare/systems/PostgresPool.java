package dev.tactus.compare.systems;

import java.sql.SQLException;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;

/** Lends connections to clients in the order of their asking, for one try at a transaction. */
final class PostgresPool {
    /** The statements of a transaction, which begins and commits by itself. */
    interface Body {
        void run(PostgresSession session) throws SQLException;
    }

    /** A serialization failure, and a deadlock. */
    private static final Set<String> CONFLICTS = Set.of("40001", "40P01");

    private final Deque<PostgresSession> idle;
    private final Semaphore turns;

    PostgresPool(List<PostgresSession> sessions) {
        idle = new ConcurrentLinkedDeque<>(sessions);
        turns = new Semaphore(sessions.size(), true);
    }

    /** Runs a transaction until it meets no conflict. */
    void transact(Body body) throws Exception {
        ConflictRetries.untilCommitted(() -> {
            turns.acquire();
            PostgresSession session = idle.pop();
            try {
                body.run(session);
                return true;
            } catch (SQLException failed) {
                session.rollBack();
                if (!CONFLICTS.contains(String.valueOf(failed.getSQLState()))) {
                    throw failed;
                }
                return false;
            } finally {
                idle.push(session);
                turns.release();
            }
        });
    }
}
