package dev.tactus.integration;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.ArchRule;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;

/** ArchUnit fails a rule that matches no class, so renaming a package cannot switch its rules off. */
class ModuleRulesTest {
    private static final JavaClasses TACTUS = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("-tests.jar")
                    && !location.contains("/dev/tactus/v1/")
                    && !location.contains("/dev/tactus/internal/v1/"))
            .importPackages("dev.tactus");

    private static final String FORMAT = "dev.tactus.internal.format..";
    private static final String PUBLIC_PROTO = "dev.tactus.v1..";
    private static final String INTERNAL_PROTO = "dev.tactus.internal.v1..";
    private static final String CLOCK = "dev.tactus.clock..";
    private static final String MULTICAST = "dev.tactus.multicast..";
    private static final String RATIS = "dev.tactus.multicast.ratis..";
    private static final String COORDINATOR = "dev.tactus.coordinator..";
    private static final String PARTICIPANT = "dev.tactus.participant..";
    private static final DescribedPredicate<JavaClass> SDK =
            resideInAnyPackage("dev.tactus", "dev.tactus.internal.environment..");
    private static final DescribedPredicate<JavaClass> ROCKS_STORE = describe(
            "the RocksDB store", type -> type.getName().startsWith("dev.tactus.participant.store.RocksRowStore"));

    /** The code that a simulation runs from one seed. */
    private static final DescribedPredicate<JavaClass> ROLES = resideInAnyPackage(
                    CLOCK, MULTICAST, COORDINATOR, PARTICIPANT)
            .and(not(resideInAPackage(RATIS)))
            .and(not(ROCKS_STORE));

    @Test
    void onlyTheLogsAdapterSeesRatis() {
        noClasses()
                .that()
                .resideOutsideOfPackage(RATIS)
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.apache.ratis..")
                .check(TACTUS);
    }

    @Test
    void onlyTheRowStoreSeesRocksDb() {
        noClasses()
                .that(not(ROCKS_STORE))
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.rocksdb..")
                .check(TACTUS);
    }

    @Test
    void modulesUseOnlyThoseBelowThem() {
        assertUsesOfTactusOnly(resideInAPackage(FORMAT), PUBLIC_PROTO, INTERNAL_PROTO);
        assertUsesOfTactusOnly(resideInAPackage(CLOCK));
        assertUsesOfTactusOnly(resideInAPackage("dev.tactus.history.."));
        for (String module : new String[] {MULTICAST, COORDINATOR, PARTICIPANT}) {
            assertUsesOfTactusOnly(resideInAPackage(module), PUBLIC_PROTO, INTERNAL_PROTO, FORMAT, CLOCK, MULTICAST);
        }
    }

    @Test
    void theSdkUsesOnlyThePublicProtoAndGrpc() {
        classes()
                .that(SDK)
                .should()
                .onlyDependOnClassesThat(SDK.or(resideInAnyPackage(
                        PUBLIC_PROTO,
                        FORMAT,
                        "java..",
                        "io.grpc..",
                        "com.google.protobuf..",
                        "com.google.rpc..",
                        "org.jspecify..")))
                .check(TACTUS);
    }

    @Test
    void examplesAndBenchmarksUseTactusAsAnyClientWould() {
        assertUsesOfTactusOnly(resideInAPackage("dev.tactus.examples.."), "dev.tactus", PUBLIC_PROTO);
        assertUsesOfTactusOnly(
                resideInAPackage("dev.tactus.bench.."), "dev.tactus", "dev.tactus.examples..", PUBLIC_PROTO, FORMAT);
    }

    @Test
    void rolesAreHandedTheirThreadsSocketsFilesClockAndRandomness() {
        noThreadsOrIo(ROLES).check(TACTUS);
        noClockOrRandomness(ROLES).check(TACTUS);
    }

    @Test
    void theRulesForRolesCatchTheCodeThatDoesUseThoseThings() {
        assertThat(noThreadsOrIo(resideInAPackage("dev.tactus.node.."))
                        .evaluate(TACTUS)
                        .getFailureReport()
                        .toString())
                .contains(
                        "<java.util.concurrent.ThreadPoolExecutor", "<java.nio.file.Files", "<io.grpc.ManagedChannel");
        assertThat(noClockOrRandomness(resideInAPackage("dev.tactus.node.."))
                        .evaluate(TACTUS)
                        .getFailureReport()
                        .toString())
                .contains("System.nanoTime()", "Instant.now()", "SecureRandom.<init>()", "UUID.randomUUID()");
    }

    @Test
    void packagesAreNamedForTheDomain() {
        noClasses()
                .should()
                .resideInAnyPackage("..util..", "..utils..", "..common..", "..impl..")
                .check(TACTUS);
    }

    @Test
    void everyPackageIsNullMarked() {
        assertThat(TACTUS)
                .isNotEmpty()
                .filteredOn(type -> !type.getPackage().isAnnotatedWith(NullMarked.class))
                .isEmpty();
    }

    private static ArchRule noThreadsOrIo(DescribedPredicate<JavaClass> code) {
        return noClasses()
                .that(code)
                .should()
                .dependOnClassesThat()
                .haveNameMatching("java\\.lang\\.Thread.*|java\\.util\\.Timer|java\\.util\\.concurrent\\.locks\\..*"
                        + "|java\\.util\\.concurrent\\.(Executors|.*ExecutorService|.*PoolExecutor|ForkJoin.*"
                        + "|CompletableFuture|CountDownLatch|Semaphore|.*Blocking(Queue|Deque))"
                        + "|java\\.net\\..*|java\\.nio\\.(channels|file)\\..*|java\\.io\\.File.*"
                        + "|io\\.grpc\\.(?!Status).*|dev\\.tactus\\.multicast\\.ratis\\..*")
                .orShould()
                .accessTargetWhere(named("java\\..*\\.parallel(Stream)?|java\\.lang\\.Object\\.wait"));
    }

    private static ArchRule noClockOrRandomness(DescribedPredicate<JavaClass> code) {
        return noClasses()
                .that(code)
                .should()
                .accessTargetWhere(named("java\\.lang\\.System\\.(nanoTime|currentTimeMillis)|java\\.time\\..*\\.now"
                        + "|java\\.time\\.Clock\\..*|java\\.util\\.Date\\.<init>|.*\\.Timestamps\\.now"
                        + "|java\\.lang\\.(Strict)?Math\\.random|java\\.util\\.UUID\\.randomUUID"
                        + "|java\\..*Random\\.(<init>|current|getInstance.*)"
                        + "|java\\.util\\.random\\..*\\.(of|getDefault)"));
    }

    private static void assertUsesOfTactusOnly(DescribedPredicate<JavaClass> module, String... others) {
        noClasses()
                .that(module)
                .should()
                .dependOnClassesThat(
                        resideInAPackage("dev.tactus..").and(not(module)).and(not(resideInAnyPackage(others))))
                .check(TACTUS);
    }

    private static DescribedPredicate<JavaAccess<?>> named(String pattern) {
        return describe(
                "the target matches " + pattern,
                access -> (access.getTargetOwner().getName() + "." + access.getName()).matches(pattern));
    }
}
