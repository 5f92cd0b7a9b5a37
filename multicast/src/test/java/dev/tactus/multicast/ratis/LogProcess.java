package dev.tactus.multicast.ratis;

import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.RecordingListener;
import dev.tactus.multicast.ratis.config.RatisSettings;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.ratis.util.NetUtils;

/**
 * A coordinator in a process of its own. While it leads, it proposes batches of the largest size
 * until the log has as many as it was told. It prints what it hears, and exits when its input closes.
 */
final class LogProcess implements OrderedLog.Listener {
    private final OrderedLog log;
    private final int goal;
    private int count;
    private long term;
    private long sequence;

    private LogProcess(OrderedLog log, int goal) {
        this.log = log;
        this.goal = goal;
    }

    /** The arguments are the id, the directory, the goal, and ID=HOST:PORT for each coordinator. */
    public static void main(String[] arguments) throws IOException {
        Map<String, String> coordinators = Arrays.stream(arguments, 3, arguments.length)
                .map(pair -> pair.split("=", 2))
                .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
        Consumer<Throwable> fatal = failure -> {
            System.err.println(failure);
            Runtime.getRuntime().halt(1);
        };
        TestLoop loop = new TestLoop(fatal);
        String id = arguments[0];
        RatisLog log = RatisLog.open(
                new RatisSettings(
                        id, NetUtils.createSocketAddr(coordinators.get(id)), coordinators, Path.of(arguments[1])),
                loop,
                fatal);
        loop.execute(() -> log.start(new LogProcess(log, Integer.parseInt(arguments[2]))));
        System.in.transferTo(OutputStream.nullOutputStream());
        Runtime.getRuntime().halt(0);
    }

    @Override
    public void restore(long position, InputStream snapshot) {
        throw new AssertionError("nothing was compacted");
    }

    @Override
    public void committed(long position, Batch batch) {
        System.out.println(++count + " at " + position + " has " + batch.getSerializedSize());
        propose();
    }

    @Override
    public void elected(long elected) {
        System.out.println("elected");
        term = elected;
        sequence = 0;
        propose();
    }

    @Override
    public void deposed() {
        term = 0;
    }

    private void propose() {
        if (term != 0 && count < goal) {
            // The other fields and the lengths take 16 bytes.
            log.append(RecordingListener.batch(term, ++sequence, OrderedLog.MAX_BATCH_BYTES - 16));
        }
    }
}
