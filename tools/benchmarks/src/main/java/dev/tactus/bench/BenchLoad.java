package dev.tactus.bench;

/** One run of a {@link BenchWorkload}. Its keys share a random prefix, so concurrent runs do not disturb each other. */
public interface BenchLoad extends AutoCloseable {
    /** Writes what the run starts from. */
    void open();

    /** How many threads it takes to have this many clients. */
    default int threads(int clients) {
        return clients;
    }

    /** Runs one transaction on the thread with this number, and tells whether to count it. */
    boolean runOnce(int thread, RetryCountingSpace session) throws InterruptedException;

    /** Called once every thread has stopped. */
    ResultCheck check(int clients);

    /** Deletes what the run wrote. */
    @Override
    void close();
}
