package sysmem.testing.architecture;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noMethods;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.Heap;
import sysmem.api.secure.TeeDevice;
import sysmem.support.linux.PressureWatch;
import sysmem.tools.launcher.board.BundleJar;

/** The dependency rules of the architecture page. */
class ArchitectureIT {
  private static final Path ROOT = Path.of(System.getProperty("sysmem.root"));
  private static final List<BundleJar> OURS =
      BundleJar.allIn(ROOT.resolve("cnf/target/bundles")).stream()
          .filter(
              jar ->
                  jar.symbolicName().matches("(sysmem|format|heap|securemem|tools|testing)\\..*"))
          .toList();
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .importUrls(
              OURS.stream()
                  .map(
                      jar ->
                          assertDoesNotThrow(
                              () -> URI.create("jar:" + jar.file().toUri() + "!/").toURL()))
                  .toList());
  private static final String PURE = "sysmem.core.negotiation..";

  private static void mayUseOnly(String part, String... others) {
    classes()
        .that()
        .resideInAPackage(part)
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            Stream.concat(
                    Stream.of(part, "java..", "org.osgi..", "org.jspecify..", "sysmem.api.."),
                    Stream.of(others))
                .toArray(String[]::new))
        .check(CLASSES);
  }

  @Test
  void theApiNeedsOnlyOsgi() {
    mayUseOnly("sysmem.api..");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "support",
        "core",
        "format.linux",
        "heap.contiguous",
        "heap.goldfish",
        "heap.optee",
        "devices",
        "streams",
        "heap.protectedpool",
        "heap.tee",
        "securemem.amlogic"
      })
  void whatShipsOnADeviceNeedsOnlyTheApiTheSupportLibraryOsgiAndSlf4j(String part) {
    mayUseOnly("sysmem." + part + "..", "sysmem.support..", "org.slf4j");
  }

  @Test
  void theSocketNeedsOnlyJsonBesides() {
    mayUseOnly(
        "sysmem.socket..", "sysmem.support..", "sysmem.notation", "org.slf4j", "jakarta.json..");
  }

  @Test
  void nothingNeedsAFinalizer() {
    noMethods().should().haveName("finalize").check(CLASSES);
  }

  @Test
  void onlyTheSharedSchedulerMakesThreadPoolsAndOnlyTheSharedMonitorWatchesPressure() {
    noClasses()
        .that()
        .resideInAPackage("sysmem..")
        .and()
        .resideOutsideOfPackages("sysmem.support.internal..", "sysmem.support.linux")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(
            Executors.class,
            ThreadPoolExecutor.class,
            ScheduledThreadPoolExecutor.class,
            PressureWatch.class)
        .check(CLASSES);
  }

  @Test
  void toolsAreClientsLikeAnyOther() {
    noClasses()
        .that()
        .resideInAnyPackage("sysmem.tools..", "sysmem.testing..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("sysmem.core..", "sysmem.heap..", "sysmem.securemem..")
        .check(CLASSES);
  }

  @Test
  void theCoreHeapsAndBackendsExportNothingAndAcceptAnySlf4j() throws IOException {
    assertThat(OURS).hasSizeGreaterThan(10);
    for (BundleJar bundle : OURS) {
      try (var jar = new JarFile(bundle.file().toFile())) {
        Attributes headers = jar.getManifest().getMainAttributes();
        assertEquals(
            bundle
                .symbolicName()
                .matches(
                    "sysmem.api|sysmem.support|sysmem.devices|sysmem.streams|testing.firmware"),
            headers.getValue("Export-Package") != null,
            bundle.symbolicName());
        assertThat(headers.getValue("Import-Package").replace("org.slf4j;version=\"[1.7,3)\"", ""))
            .doesNotContain("slf4j", "jspecify");
      }
    }
  }

  @Test
  void negotiationKnowsNothingOfOsgiThreadsMemoryOrTheRestOfTheCore() {
    classes()
        .that()
        .resideInAnyPackage(PURE)
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            Stream.concat(
                    Stream.of(PURE),
                    Stream.of(
                        "java.lang",
                        "java.lang.invoke",
                        "java.lang.runtime",
                        "java.math",
                        "java.util",
                        "java.util.function",
                        "java.util.stream",
                        "org.jspecify..",
                        "sysmem.api..",
                        "sysmem.support.text"))
                .toArray(String[]::new))
        .check(CLASSES);
    noClasses()
        .that()
        .resideInAnyPackage(PURE)
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(Thread.class, Heap.class, Block.class)
        .check(CLASSES);
  }

  @Test
  void theCoreHasSixPartsAndEachUsesOnlyThoseBelowIt() {
    List<String> lowestFirst =
        List.of("negotiation", "runtime", "memory", "tree", "view", "wiring");
    var allowed = new ArrayList<>(List.of("sysmem.support..", "org.slf4j"));
    for (String part : lowestFirst) {
      mayUseOnly("sysmem.core." + part + "..", allowed.toArray(String[]::new));
      allowed.add("sysmem.core." + part + "..");
    }
    classes()
        .that()
        .resideInAPackage("sysmem.core..")
        .should()
        .resideInAnyPackage(allowed.toArray(String[]::new))
        .check(CLASSES);
  }

  @Test
  void onlyTheCoresComponentsKnowTheFramework() {
    noClasses()
        .that()
        .resideInAPackage("sysmem.core..")
        .and()
        .resideOutsideOfPackage("sysmem.core.wiring.component")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.osgi.framework..", "org.osgi.service..")
        .check(CLASSES);
  }

  @Test
  void theCoreKnowsNoBoardsHeap() {
    noClasses()
        .that()
        .resideInAPackage("sysmem.core..")
        .should()
        .accessFieldWhere(
            describe(
                "it is a board's heap type",
                access ->
                    access.getTargetOwner().isEquivalentTo(HeapType.class)
                        && !access.getName().equals("SYSTEM_RAM")))
        .check(CLASSES);
    noClasses()
        .that()
        .resideInAPackage("sysmem.core..")
        .should()
        .dependOnClassesThat(
            JavaClass.Predicates.resideInAnyPackage("sysmem.api.goldfish", "sysmem.api.secure")
                .and(
                    describe(
                        "it is no TEE's device", type -> !type.isEquivalentTo(TeeDevice.class))))
        .check(CLASSES);
  }

  @Test
  void onlyTheSupportLibraryMakesNativeCallsAndOnlyThroughFfm() {
    noClasses()
        .that()
        .resideOutsideOfPackages("sysmem.support.linux", "sysmem.support.internal.linux")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(java.lang.foreign.Linker.class, java.lang.foreign.SymbolLookup.class)
        .check(CLASSES);
    noMethods().should().haveModifier(JavaModifier.NATIVE).check(CLASSES);
    noClasses().should().dependOnClassesThat().haveSimpleName("Unsafe").check(CLASSES);
  }

  @Test
  void everyInterfaceOfTheApiSaysWhoImplementsIt() {
    classes()
        .that()
        .resideInAPackage("sysmem.api..")
        .and()
        .areInterfaces()
        .and()
        .doNotHaveSimpleName("package-info")
        .should()
        .beAnnotatedWith("org.osgi.annotation.versioning.ProviderType")
        .orShould()
        .beAnnotatedWith("org.osgi.annotation.versioning.ConsumerType")
        .check(CLASSES);
  }
}
