package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.apache.felix.feature.impl.FeatureServiceImpl;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import org.osgi.service.feature.Feature;
import org.osgi.util.tracker.ServiceTracker;
import sysmem.testing.container.TestBundles;

/** The archive's boards in containers that we did not write, set up as the install guide says. */
class OtherContainersIT {
  private static final Path STOCK = Run.ROOT.resolve("testing/integration/target/stock");
  private static final String RESULT = "8 buffers of 1088 rows, luma 16";
  private static final Path CLIENT =
      Run.ROOT.resolve("examples/quickstart/target/examples.quickstart-" + Run.VERSION + ".jar");

  @TempDir Path folder;

  /** Prints what the quickstart returns once the board is ready, and ends the JVM. */
  public static final class Caller implements BundleActivator, Runnable {
    private BundleContext context;

    @Override
    public void start(BundleContext started) {
      context = started;
      new Thread(this).start();
    }

    @Override
    public void run() {
      try {
        await("(osgi.condition.id=sysmem.board.ready)");
        await("(sysmem.heap.name=tee_secure)");
        System.out.println(((Callable<?>) await("(sysmem.example=quickstart)")).call());
      } catch (Exception e) {
        e.printStackTrace();
      }
      Runtime.getRuntime().halt(0);
    }

    private Object await(String filter) throws Exception {
      var tracker = new ServiceTracker<>(context, context.createFilter(filter), null);
      tracker.open(true);
      return Objects.requireNonNull(tracker.waitForService(60_000), filter);
    }

    @Override
    public void stop(BundleContext stopped) {}
  }

  private static void addClientTo(Path deployed) throws IOException {
    Files.createDirectories(deployed);
    Files.copy(CLIENT, deployed.resolve("client.jar"));
    Files.write(deployed.resolve("caller.jar"), TestBundles.jar("caller", Caller.class));
  }

  @Test
  void felixsOwnLauncherRunsABoard() throws IOException {
    addClientTo(folder.resolve("bundle"));

    Run run =
        Run.of(
            folder,
            Map.of(),
            "timeout",
            "90",
            Run.JAVA_HOME.resolve("bin/java"),
            "--enable-native-access=ALL-UNNAMED",
            "-XX:TieredStopAtLevel=1",
            "-Dsysmem.home=" + Archive.HOME,
            "-Dfelix.config.properties=file:"
                + Archive.HOME.resolve("containers/felix/amlogic-sim.properties"),
            "-jar",
            STOCK.resolve("org.apache.felix.main.jar"));

    assertEquals(RESULT, run.succeeded().out().strip(), run.err());
  }

  @Test
  void karafRunsABoardWithNoNetwork() throws IOException {
    Run.of(
            folder,
            Map.of(),
            "tar",
            "xzf",
            STOCK.resolve("apache-karaf.tar.gz"),
            "--strip-components=1")
        .succeeded();
    Run.of(folder, Map.of(), Archive.HOME.resolve("containers/karaf/prepare"), ".", "amlogic-sim")
        .succeeded();
    Files.writeString(
        folder.resolve("etc/org.ops4j.pax.url.mvn.cfg"),
        "\norg.ops4j.pax.url.mvn.offline=true\norg.ops4j.pax.url.mvn.localRepository="
            + folder.resolve("none"),
        StandardOpenOption.APPEND);
    Files.writeString(
        folder.resolve("etc/custom.properties"),
        "karaf.shutdown.port=-1\n",
        StandardOpenOption.APPEND);
    addClientTo(folder.resolve("deploy"));

    Run run =
        Run.of(
            folder,
            Map.of(
                "JAVA_HOME",
                Run.JAVA_HOME.toString(),
                "EXTRA_JAVA_OPTS",
                "-XX:TieredStopAtLevel=1"),
            "timeout",
            "90",
            "bin/karaf",
            "server");

    assertThat(run.out())
        .as(run.err() + Files.readString(folder.resolve("data/log/karaf.log")))
        .contains(RESULT);
  }

  @ParameterizedTest
  @ValueSource(strings = {"generic", "goldfish", "optee", "amlogic", "amlogic-sim"})
  void felixsFeatureServiceReadsABoardWhoseBundlesAreInTheRepository(String board)
      throws IOException {
    Feature feature =
        new FeatureServiceImpl()
            .readFeature(
                new StringReader(
                    Files.readString(
                        Archive.HOME.resolve("containers/features/" + board + ".json"))));

    assertThat(feature.getConfigurations().get("sysmem.core").getValues()).containsKey("heaps");
    assertThat(feature.getBundles())
        .hasSizeGreaterThan(10)
        .allSatisfy(
            bundle -> {
              var id = bundle.getID();
              assertThat(
                      Archive.HOME.resolve(
                          "repository/%1$s/%2$s/%3$s/%2$s-%3$s.jar"
                              .formatted(
                                  id.getGroupId().replace('.', '/'),
                                  id.getArtifactId(),
                                  id.getVersion())))
                  .isNotEmptyFile();
            });
  }
}
