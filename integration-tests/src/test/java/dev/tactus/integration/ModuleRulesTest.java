package dev.tactus.integration;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Message;
import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.ArchRule;
import java.io.IOException;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The layout of the source. ArchUnit fails a rule that matches no class, so a renamed package cannot escape its rules. */
class ModuleRulesTest {
    private static final JavaClasses WITH_GENERATED = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("-tests.jar") && !location.contains("/test-classes/"))
            .importPackages("dev.tactus");
    private static final DescribedPredicate<JavaClass> GENERATED = packages("v1", "internal.v1");
    private static final JavaClasses TACTUS = WITH_GENERATED.that(not(GENERATED));

    private static final DescribedPredicate<JavaClass> PUBLIC_PROTO = packages("v1");
    private static final DescribedPredicate<JavaClass> PROTO_HELPERS = packages(
            "internal.cluster", "internal.format", "internal.keyspace", "internal.network", "internal.security");
    private static final DescribedPredicate<JavaClass> SDK_API = resideInAPackage("dev.tactus");
    private static final DescribedPredicate<JavaClass> RATIS_ADAPTER = packages("multicast.ratis");
    private static final DescribedPredicate<JavaClass> ROCKS_STORE = describe(
            "the RocksDB store", type -> type.getName().startsWith("dev.tactus.participant.store.RocksRowStore"));

    /** A Maven module's classes, and the modules that it may use. It may also use whatever those may. */
    @SuppressWarnings("ImmutableEnumChecker")
    private enum MavenModule {
        PROTO(GENERATED.or(PROTO_HELPERS)),
        CLOCK_SYNC(packages("clock")),
        MULTICAST(packages("multicast"), PROTO, CLOCK_SYNC),
        CONCURRENCY(packages("concurrency"), MULTICAST),
        PARTICIPANT_NODE(packages("participant"), CONCURRENCY),
        COORDINATOR(packages("coordinator"), CONCURRENCY),
        GATEWAY(packages("gateway"), COORDINATOR),
        NODE(packages("node"), GATEWAY, PARTICIPANT_NODE),
        CLIENT_SDK(SDK_API.or(packages("internal").and(not(PROTO.classes))), PROTO),
        TACTUS_JUNIT(packages("junit"), NODE, CLIENT_SDK),
        EXAMPLES(packages("examples"), CLIENT_SDK),
        HISTORY(packages("history")),
        SIMULATOR(packages("simulator"), GATEWAY, PARTICIPANT_NODE, EXAMPLES, HISTORY),
        ADVICE(packages("advice")),
        LOCAL_CLUSTER(packages("localcluster"), NODE),
        BENCHMARKS(packages("bench"), LOCAL_CLUSTER, EXAMPLES),
        FAULTS(packages("faults"), BENCHMARKS, SIMULATOR),
        CLI(packages("cli"), FAULTS, ADVICE);

        private final DescribedPredicate<JavaClass> classes;
        private final List<MavenModule> below;

        MavenModule(DescribedPredicate<JavaClass> classes, MavenModule... below) {
            this.classes = classes;
            this.below = List.of(below);
        }

        boolean mayUse(JavaClass type) {
            return classes.test(type) || below.stream().anyMatch(module -> module.mayUse(type));
        }
    }

    /** The code that a simulation runs from one seed. */
    private static final DescribedPredicate<JavaClass> ROLES = packages(
                    "clock", "multicast", "concurrency", "participant", "coordinator", "gateway")
            .and(not(RATIS_ADAPTER))
            .and(not(ROCKS_STORE));

    @ParameterizedTest
    @EnumSource
    void aModuleUsesOnlyThoseBelowIt(MavenModule module) {
        assertUsesOnly(module.classes, describe("the modules below " + module, module::mayUse));
    }

    @Test
    void everyClassBelongsToAModule() {
        assertThat(TACTUS)
                .allMatch(type -> Stream.of(MavenModule.values()).anyMatch(module -> module.classes.test(type)));
    }

    /** The SDK's API and its machinery may refer to each other, so the API's package is no slice. */
    @Test
    void packagesFormNoCycle() {
        slices().matching("dev.tactus.(**)").should().beFreeOfCycles().check(TACTUS);
    }

    @ParameterizedTest
    @ValueSource(strings = {"optimistic", "locking", "timestamp", "interval"})
    void anAlgorithmUsesNoRole(String algorithm) {
        assertUsesOnly(
                packages("concurrency." + algorithm),
                MavenModule.CONCURRENCY.classes.or(MavenModule.PROTO.classes).or(MavenModule.CLOCK_SYNC.classes));
    }

    @Test
    void aNodeLeavesTheCommandLineAndTheChoiceOfALoggerToItsHost() {
        noClasses()
                .that(describe("run in a node", MavenModule.NODE::mayUse))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("picocli..", "ch.qos.logback..", "org.slf4j.bridge..")
                .check(TACTUS);
    }

    /** The peers' module is outside the default build, so its names come from its source files. */
    @Test
    void noTwoClassesShareASimpleName() throws IOException {
        try (Stream<Path> files = Files.walk(Path.of("../benchmarks/peers/src/main/java"))) {
            Stream<String> ofPeers = files.filter(Files::isRegularFile)
                    .map(file -> file.getFileName().toString().replace(".java", ""))
                    .filter(name -> !name.equals("package-info"));

            assertThat(Stream.concat(topLevel(TACTUS).map(JavaClass::getSimpleName), ofPeers))
                    .doesNotHaveDuplicates();
        }
    }

    /** Names in the SDK's API have been released, and cannot change. */
    @Test
    void noClassIsNamedLikeAMessageOrAClassOfJavaLang() {
        Set<String> messages = topLevel(WITH_GENERATED.that(GENERATED))
                .filter(type -> type.isEnum() || type.isAssignableTo(Message.class))
                .map(JavaClass::getSimpleName)
                .collect(toSet());

        assertThat(messages).contains("RunRequest");
        assertThat(topLevel(TACTUS.that(not(SDK_API))))
                .filteredOn(type -> messages.contains(type.getSimpleName()) || isInJavaLang(type.getSimpleName()))
                .isEmpty();
    }

    @Test
    void onlyTheLogsAdapterSeesRatis() {
        noClasses()
                .that(not(RATIS_ADAPTER))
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
    void theSdkUsesOnlyThePublicProtoAndGrpc() {
        classes()
                .that(MavenModule.CLIENT_SDK.classes)
                .should()
                .onlyDependOnClassesThat(MavenModule.CLIENT_SDK
                        .classes
                        .or(PUBLIC_PROTO)
                        .or(PROTO_HELPERS)
                        .or(resideInAnyPackage(
                                "java..", "io.grpc..", "com.google.protobuf..", "com.google.rpc..", "org.jspecify..")))
                .check(TACTUS);
    }

    /** The benchmarks of limits and footprint are left out, because they start nodes of their own. */
    @Test
    void examplesAndLoadGeneratorsUseTactusAsAnyClientWould() {
        DescribedPredicate<JavaClass> publicApi = SDK_API.or(PUBLIC_PROTO);
        assertUsesOnly(MavenModule.EXAMPLES.classes, publicApi);
        assertUsesOnly(
                MavenModule.BENCHMARKS.classes.and(not(packages("bench.limits", "bench.footprint"))),
                publicApi.or(MavenModule.EXAMPLES.classes).or(PROTO_HELPERS));
    }

    @Test
    void rolesAreHandedTheirThreadsSocketsFilesClockAndRandomness() {
        noThreadsOrIo(ROLES).check(TACTUS);
        noClockOrRandomness(ROLES).check(TACTUS);
    }

    @Test
    void theRulesForRolesCatchTheCodeThatDoesUseThoseThings() {
        DescribedPredicate<JavaClass> hosts = MavenModule.NODE.classes.or(MavenModule.CLI.classes);
        assertThat(noThreadsOrIo(hosts).evaluate(TACTUS).getFailureReport().toString())
                .contains(
                        "<java.util.concurrent.ThreadPoolExecutor", "<java.nio.file.Files", "<io.grpc.ManagedChannel");
        assertThat(noClockOrRandomness(hosts)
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

    /** Fails if the code uses any class of Tactus but its own and the allowed ones. */
    private static void assertUsesOnly(DescribedPredicate<JavaClass> code, DescribedPredicate<JavaClass> allowed) {
        noClasses()
                .that(code)
                .should()
                .dependOnClassesThat(resideInAPackage("dev.tactus..").and(not(code.or(allowed))))
                .check(TACTUS);
    }

    /** The classes in these packages under {@code dev.tactus}, and in their subpackages. */
    private static DescribedPredicate<JavaClass> packages(String... names) {
        return resideInAnyPackage(
                Stream.of(names).map(name -> "dev.tactus." + name + "..").toArray(String[]::new));
    }

    private static Stream<JavaClass> topLevel(JavaClasses classes) {
        return classes.stream()
                .filter(type -> type.isTopLevelClass() && !type.getSimpleName().equals("package-info"));
    }

    private static boolean isInJavaLang(String simpleName) {
        Class<?> found = Class.forName(Object.class.getModule(), "java.lang." + simpleName);
        return found != null && Modifier.isPublic(found.getModifiers());
    }

    private static DescribedPredicate<JavaAccess<?>> named(String pattern) {
        return describe(
                "the target matches " + pattern,
                access -> (access.getTargetOwner().getName() + "." + access.getName()).matches(pattern));
    }
}
