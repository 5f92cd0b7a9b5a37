package dev.tactus.integration.compatibility;

import dev.tactus.Tactus;
import dev.tactus.cli.AllCommands;
import dev.tactus.internal.v1.BackupBlock;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.CoordinatorSnapshot;
import dev.tactus.internal.v1.KeptOutcome;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftWatermark;
import dev.tactus.internal.v1.StoreHeader;
import dev.tactus.junit.TactusExtension;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A program written against a release keeps working in every later one, and what it stored can still be decoded. */
class PublicApiTest {
    @Test
    void theSdkKeepsItsClassesAndMethods() throws IOException {
        guard("sdk.txt", JavaApi.ofModuleWith(Tactus.class));
    }

    @Test
    void theJunitExtensionKeepsItsClassesAndMethods() throws IOException {
        guard("junit.txt", JavaApi.ofModuleWith(TactusExtension.class));
    }

    @Test
    void theProtoKeepsItsCallsAndFields() throws IOException {
        guard("proto.txt", ProtoApi.of(ProtoApi.served()));
    }

    @Test
    void theCommandKeepsItsSubcommandsAndFlags() throws IOException {
        guard("commands.txt", CommandApi.of(AllCommands.commandLine()));
    }

    @Test
    void aNodeKeepsItsRoutesAndMetrics() throws IOException, InterruptedException {
        guard("http.txt", HttpApi.served());
    }

    /** A fixture from one node cannot hold every kind of decision, so their encodings are recorded too. */
    @Test
    void theStoredMessagesKeepTheirFields() throws IOException {
        guard(
                "stored.txt",
                ProtoApi.internalMessagesReachableFrom(
                        Batch.getDescriptor(),
                        CoordinatorSnapshot.getDescriptor(),
                        KeptOutcome.getDescriptor(),
                        RaftStanding.getDescriptor(),
                        RaftWatermark.getDescriptor(),
                        StoreHeader.getDescriptor(),
                        BackupBlock.getDescriptor()));
    }

    private static void guard(String name, List<String> facts) throws IOException {
        ApiRecord record = new ApiRecord(Path.of("../compatibility", name));
        if (Boolean.getBoolean("tactus.record.api")) {
            record.write(facts);
        }
        record.check(facts);
    }
}
