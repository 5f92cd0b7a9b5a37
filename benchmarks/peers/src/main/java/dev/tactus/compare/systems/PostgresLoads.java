package dev.tactus.compare.systems;

import dev.tactus.compare.workload.ComparedLoad;
import dev.tactus.compare.workload.ComparedTransfers;
import dev.tactus.compare.workload.ComparedWorkload;
import dev.tactus.compare.workload.OrderLoad;
import dev.tactus.compare.workload.Purchase;
import dev.tactus.compare.workload.StoredCounters;
import dev.tactus.examples.bank.Posting;
import java.sql.SQLException;
import java.util.List;

/** The workloads in SQL, in a schema of their own and in the fewest round trips. Each has a size of two. */
record PostgresLoads(PostgresPool pool, PostgresSession admin, String schema) {
    private static final String FOR_UPDATE = "for update";
    private static final String FUNCTION = "function";
    private static final String CHECK_VIOLATION = "23514";
    private static final String ADD_TO_TWO =
            "SET amount = amount + CASE id WHEN ? THEN ? ELSE ? END WHERE id IN (?, ?)";

    /** A block with a handler is a savepoint. */
    private static final String PLACE = """
            CREATE FUNCTION @.place(id_ bigint, text_ text, customer int, charge bigint,
                    a int, of_a bigint, b int, of_b bigint) RETURNS void LANGUAGE plpgsql AS $$
            BEGIN
                INSERT INTO @.orders VALUES (id_, text_);
                UPDATE @.credit SET amount = amount + charge WHERE id = customer;
                BEGIN
                    UPDATE @.east SET amount = amount + CASE id WHEN a THEN of_a ELSE of_b END WHERE id IN (a, b);
                EXCEPTION WHEN check_violation THEN
                    UPDATE @.west SET amount = amount + CASE id WHEN a THEN of_a ELSE of_b END WHERE id IN (a, b);
                END;
            END $$
            """;

    static List<String> modes(ComparedWorkload workload, boolean serializable) {
        return switch (workload.kind()) {
            case ADD -> List.of("one statement");
            case ORDERS -> List.of("savepoint", FUNCTION);
            // Below that level, plain reads would lose updates.
            default -> serializable ? List.of("plain", FOR_UPDATE) : List.of(FOR_UPDATE);
        };
    }

    ComparedLoad open(ComparedWorkload workload, String mode) throws SQLException {
        admin.execute(sql("CREATE SCHEMA @"));
        if (workload.kind() == ComparedWorkload.Kind.ORDERS) {
            String bounded = "CHECK (amount >= 0)";
            StoredCounters credit = table("credit", bounded, OrderLoad.plentiful(workload));
            StoredCounters east = table("east", bounded, OrderLoad.patchy(workload));
            StoredCounters west = table("west", bounded, OrderLoad.plentiful(workload));
            admin.execute(sql("CREATE TABLE @.orders (id bigint PRIMARY KEY, contents text NOT NULL)"));
            admin.execute(sql(PLACE));
            return new OrderLoad(workload, credit, east, west, new Shop(mode.equals(FUNCTION)));
        }
        StoredCounters accounts = table("accounts", "", ComparedTransfers.opening(workload));
        boolean adds = workload.kind() == ComparedWorkload.Kind.ADD;
        return new ComparedTransfers(workload, accounts, adds ? adding() : reading(mode.equals(FOR_UPDATE)));
    }

    private ComparedTransfers.Teller reading(boolean forUpdate) {
        String read = sql("BEGIN; SELECT amount FROM @.accounts WHERE id IN (?, ?) ORDER BY id")
                + (forUpdate ? " FOR UPDATE" : "");
        String write =
                sql("UPDATE @.accounts SET amount = CASE id WHEN ? THEN ? ELSE ? END WHERE id IN (?, ?); COMMIT");
        return changes -> {
            Posting a = changes.get(0);
            Posting b = changes.get(1);
            pool.transact(session -> {
                long[] amounts = session.query(read, a.id(), b.id());
                session.execute(write, a.id(), amounts[0] + a.delta(), amounts[1] + b.delta(), a.id(), b.id());
            });
        };
    }

    private ComparedTransfers.Teller adding() {
        String add = sql("UPDATE @.accounts " + ADD_TO_TWO);
        return changes -> {
            Posting a = changes.get(0);
            Posting b = changes.get(1);
            pool.transact(session -> session.execute(add, a.id(), a.delta(), b.delta(), a.id(), b.id()));
        };
    }

    /** Pages are left half empty, so that an update stays in its page and leaves the index alone. */
    private StoredCounters table(String name, String constraint, long[] amounts) throws SQLException {
        String table = schema + "." + name;
        admin.execute("CREATE TABLE " + table + " (id int PRIMARY KEY, amount bigint NOT NULL " + constraint
                + ") WITH (fillfactor = 50)");
        admin.execute(
                "INSERT INTO " + table + " SELECT n - 1, amount FROM unnest(?) WITH ORDINALITY AS given(amount, n)",
                (Object) amounts);
        admin.execute("VACUUM ANALYZE " + table);
        return () -> admin.query("SELECT amount FROM " + table + " ORDER BY id");
    }

    private String sql(String template) {
        return template.replace("@", schema);
    }

    private final class Shop implements OrderLoad.Shop {
        private final String call = sql("SELECT @.place(?, ?, ?, ?, ?, ?, ?, ?)");
        private final String fromEast = sql("BEGIN; INSERT INTO @.orders VALUES (?, ?);"
                + " UPDATE @.credit SET amount = amount + ? WHERE id = ?;"
                + " SAVEPOINT east; UPDATE @.east " + ADD_TO_TWO + "; COMMIT");
        private final String fromWest = sql("ROLLBACK TO east; UPDATE @.west " + ADD_TO_TWO + "; COMMIT");
        private final boolean inFunction;

        Shop(boolean inFunction) {
            this.inFunction = inFunction;
        }

        @Override
        public void place(Purchase order) throws Exception {
            Posting a = order.lines().get(0);
            Posting b = order.lines().get(1);
            pool.transact(
                    inFunction
                            ? session -> withFunction(session, order, a, b)
                            : session -> withSavepoint(session, order, a, b));
        }

        @Override
        public long countOrders() throws SQLException {
            return admin.query(sql("SELECT count(*) FROM @.orders"))[0];
        }

        private void withFunction(PostgresSession session, Purchase order, Posting a, Posting b) throws SQLException {
            Posting charge = order.charge();
            session.execute(
                    call, order.id(), order.text(), charge.id(), charge.delta(), a.id(), a.delta(), b.id(), b.delta());
        }

        /** A failed check skips the rest of its round trip, so the commit can travel with the first try. */
        private void withSavepoint(PostgresSession session, Purchase order, Posting a, Posting b) throws SQLException {
            Posting charge = order.charge();
            try {
                session.execute(
                        fromEast,
                        order.id(),
                        order.text(),
                        charge.delta(),
                        charge.id(),
                        a.id(),
                        a.delta(),
                        b.delta(),
                        a.id(),
                        b.id());
            } catch (SQLException failed) {
                if (!CHECK_VIOLATION.equals(failed.getSQLState())) {
                    throw failed;
                }
                session.execute(fromWest, a.id(), a.delta(), b.delta(), a.id(), b.id());
            }
        }
    }
}
