package dev.tactus.compare.systems;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.LongStream;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;

/** One connection. Each text is prepared once, and all the statements in it share one round trip. */
final class PostgresSession {
    private final Connection connection;
    private final Map<String, PreparedStatement> prepared = new HashMap<>();

    PostgresSession(Connection connection) {
        this.connection = connection;
    }

    /** Ends the transaction, unless its failure already has. */
    void rollBack() throws SQLException {
        if (connection.unwrap(BaseConnection.class).getTransactionState() != TransactionState.IDLE) {
            execute("ROLLBACK");
        }
    }

    void execute(String sql, Object... parameters) throws SQLException {
        bind(sql, parameters).execute();
    }

    /** Gives the first column of the first statement that has rows. */
    long[] query(String sql, Object... parameters) throws SQLException {
        PreparedStatement statement = bind(sql, parameters);
        for (boolean hasRows = statement.execute(); !hasRows; hasRows = statement.getMoreResults()) {
            if (statement.getUpdateCount() < 0) {
                throw new SQLException("no rows come from " + sql);
            }
        }
        LongStream.Builder column = LongStream.builder();
        try (ResultSet rows = statement.getResultSet()) {
            while (rows.next()) {
                column.add(rows.getLong(1));
            }
        }
        return column.build().toArray();
    }

    void close() {
        try {
            connection.close();
        } catch (SQLException gone) {
            // Its server is about to be stopped anyway.
        }
    }

    private PreparedStatement bind(String sql, Object... parameters) throws SQLException {
        PreparedStatement statement = prepared.get(sql);
        if (statement == null) {
            statement = connection.prepareStatement(sql);
            prepared.put(sql, statement);
        }
        for (int index = 0; index < parameters.length; index++) {
            statement.setObject(index + 1, parameters[index]);
        }
        return statement;
    }
}
