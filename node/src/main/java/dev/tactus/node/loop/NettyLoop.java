package dev.tactus.node.loop;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tactus.clock.Loop;
import dev.tactus.internal.network.HostResolver;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.netty.shaded.io.netty.channel.EventLoop;
import io.grpc.netty.shaded.io.netty.channel.ServerChannel;
import io.grpc.netty.shaded.io.netty.channel.SingleThreadIoEventLoop;
import io.grpc.netty.shaded.io.netty.channel.epoll.Epoll;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollIoHandler;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollServerSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.epoll.EpollSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioServerSocketChannel;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioSocketChannel;
import io.grpc.netty.shaded.io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetSocketAddress;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * A loop that also does its role's socket I/O, so that a message goes from the wire to the role and
 * back without changing threads.
 */
public final class NettyLoop implements Loop, AutoCloseable {
    /** Tasks yield to sockets and timers after this long, since that is how hard work arrives and leaves. */
    private static final long TURN_NANOS = MICROSECONDS.toNanos(300);

    /** A fixed window avoids the pings that gRPC sends to size one. */
    private static final int FLOW_WINDOW_BYTES = 4 << 20;

    private static final boolean EPOLL = Epoll.isAvailable();

    private final EventLoop thread;
    private final FailStop failStop;
    private final Queue<Runnable> urgentTasks = new ConcurrentLinkedQueue<>();
    private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    private final AtomicBoolean turnQueued = new AtomicBoolean();
    private final Loop urgent = new UrgentLane();
    private volatile boolean stopped;
    private boolean inTask;

    public NettyLoop(String name, FailStop failStop) {
        this.failStop = failStop;
        this.thread = new SingleThreadIoEventLoop(
                null, new DefaultThreadFactory(name), EPOLL ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
    }

    @Override
    public void execute(Runnable task) {
        tasks.add(task);
        if (turnQueued.compareAndSet(false, true)) {
            post(() -> thread.execute(this::takeTurn));
        }
    }

    /** Runs tasks for one time slice. Netty would check its clock only every 64 tasks, however long they take. */
    @SuppressWarnings("FutureReturnValueIgnored") // A turn throws nothing.
    private void takeTurn() {
        long start = System.nanoTime();
        for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
            runNow(task);
            if (System.nanoTime() - start > TURN_NANOS && !tasks.isEmpty()) {
                // Unlike a task, a timer runs only after the sockets have been polled.
                post(() -> thread.schedule(this::takeTurn, 0, NANOSECONDS));
                return;
            }
        }
        turnQueued.set(false);
        if (!tasks.isEmpty() && turnQueued.compareAndSet(false, true)) {
            post(() -> thread.execute(this::takeTurn));
        }
    }

    private void post(Runnable handOver) {
        try {
            handOver.run();
        } catch (RejectedExecutionException rejected) {
            if (!stopped) {
                throw rejected;
            }
        }
    }

    @Override
    public Timer schedule(long delayNanos, Runnable task) {
        Future<?> timer = thread.schedule(() -> runNow(task), delayNanos, NANOSECONDS);
        return () -> timer.cancel(false);
    }

    @Override
    public Loop urgent() {
        return urgent;
    }

    /**
     * Runs a task inline, for gRPC's callbacks, which are already on this thread. Urgent tasks run before and after it,
     * unless this is called from within another task.
     */
    public void runNow(Runnable task) {
        if (inTask) {
            guard(task);
            return;
        }
        inTask = true;
        runUrgent();
        guard(task);
        runUrgent();
        inTask = false;
    }

    private void runUrgent() {
        for (Runnable task = urgentTasks.poll(); task != null; task = urgentTasks.poll()) {
            guard(task);
        }
    }

    private void guard(Runnable task) {
        if (!stopped) {
            failStop.guard(task);
        }
    }

    public boolean isCurrent() {
        return thread.inEventLoop();
    }

    /** A listening socket of the kind that these loops can poll. */
    public static ServerChannel listener() {
        return EPOLL ? new EpollServerSocketChannel() : new NioServerSocketChannel();
    }

    /** A server whose sockets and callbacks all run on this thread. */
    public NettyServerBuilder server(InetSocketAddress address) {
        return NettyServerBuilder.forAddress(address)
                .bossEventLoopGroup(thread)
                .workerEventLoopGroup(thread)
                .channelFactory(NettyLoop::listener)
                .flowControlWindow(FLOW_WINDOW_BYTES)
                .directExecutor();
    }

    /** A channel whose socket runs on this thread, and whose callbacks are tasks of this loop. */
    public NettyChannelBuilder channel(String host, int port) {
        return NettyChannelBuilder.forTarget(HostResolver.target(host, port))
                .eventLoopGroup(thread)
                .channelType(EPOLL ? EpollSocketChannel.class : NioSocketChannel.class)
                .flowControlWindow(FLOW_WINDOW_BYTES)
                .executor(this);
    }

    /** Drops the tasks that have not begun, closes this thread's sockets, and waits for it to end. */
    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The wait returns the future that it has waited for.
    public void close() {
        stopped = true;
        thread.shutdownGracefully(0, 5, SECONDS).awaitUninterruptibly();
    }

    private final class UrgentLane implements Loop {
        @Override
        public void execute(Runnable task) {
            urgentTasks.add(task);
            if (!isCurrent() || !inTask) {
                post(() -> thread.execute(() -> runNow(() -> {})));
            }
        }

        @Override
        public Timer schedule(long delayNanos, Runnable task) {
            return NettyLoop.this.schedule(delayNanos, task);
        }
    }
}
