package dev.tactus.compare.systems;

import java.nio.file.Path;
import java.util.List;
import org.apache.ignite.Ignition;
import org.apache.ignite.configuration.ClientConnectorConfiguration;
import org.apache.ignite.configuration.DataRegionConfiguration;
import org.apache.ignite.configuration.DataStorageConfiguration;
import org.apache.ignite.configuration.IgniteConfiguration;
import org.apache.ignite.configuration.WALMode;
import org.apache.ignite.logger.NullLogger;
import org.apache.ignite.spi.communication.tcp.TcpCommunicationSpi;
import org.apache.ignite.spi.discovery.tcp.TcpDiscoverySpi;
import org.apache.ignite.spi.discovery.tcp.ipfinder.vm.TcpDiscoveryVmIpFinder;

/** The process of one persistent Ignite server, which knows no address but loopback. */
public final class IgniteNode {
    private static final String HOST = "127.0.0.1";
    private static final long REGION_BYTES = 512L << 20;

    /** A client that waits for a lock may hold a thread, which the lock's holder must not be left without. */
    private static final int CLIENT_THREADS = 64;

    private IgniteNode() {}

    /** Takes its name; its ports for clients, communication and discovery; and every node's discovery address. */
    public static void main(String[] arguments) {
        System.setProperty("IGNITE_UPDATE_NOTIFIER", "false");
        System.setProperty("java.net.preferIPv4Stack", "true");
        DataStorageConfiguration storage = new DataStorageConfiguration()
                .setWalMode(WALMode.FSYNC)
                // One directory for both turns off the copying of full segments.
                .setWalPath("wal")
                .setWalArchivePath("wal")
                .setDefaultDataRegionConfiguration(new DataRegionConfiguration()
                        .setPersistenceEnabled(true)
                        .setMaxSize(REGION_BYTES));
        Ignition.start(new IgniteConfiguration()
                .setConsistentId(arguments[0])
                .setWorkDirectory(Path.of(arguments[0]).toAbsolutePath().toString())
                .setLocalHost(HOST)
                .setGridLogger(new NullLogger())
                .setMetricsLogFrequency(0)
                .setConnectorConfiguration(null)
                .setDataStorageConfiguration(storage)
                .setClientConnectorConfiguration(new ClientConnectorConfiguration()
                        .setHost(HOST)
                        .setPort(Integer.parseInt(arguments[1]))
                        .setPortRange(0)
                        .setThreadPoolSize(CLIENT_THREADS))
                .setCommunicationSpi(new TcpCommunicationSpi()
                        .setLocalPort(Integer.parseInt(arguments[2]))
                        .setLocalPortRange(0))
                .setDiscoverySpi(new TcpDiscoverySpi()
                        .setLocalPort(Integer.parseInt(arguments[3]))
                        .setLocalPortRange(0)
                        .setIpFinder(new TcpDiscoveryVmIpFinder().setAddresses(List.of(arguments[4].split(",", -1))))));
    }
}
