package sysmem.testing.command;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import sysmem.testing.container.TestBundles;

/**
 * Felix's own launcher, with nothing of ours but three bundles in its folder, and what the install
 * guide says that they need.
 */
class StockFelixIT {
  private static final Path STOCK = Run.ROOT.resolve("testing/integration/target/stock");

  /** Prints what the quickstart returns, and stops the framework. */
  public static final class Caller implements BundleActivator {
    @Override
    public void start(BundleContext context) throws Exception {
      Callable<?> quickstart = context.getService(context.getServiceReference(Callable.class));
      System.out.println(quickstart.call());
      context.getBundle(0).stop();
    }

    @Override
    public void stop(BundleContext context) {}
  }

  @Test
  void theBundlesServeAClient(@TempDir Path felix) throws IOException {
    Path bundles = Files.createDirectory(felix.resolve("bundle"));
    for (String name :
        List.of(
            "sysmem.api",
            "sysmem.support",
            "sysmem.core",
            "org.apache.felix.scr",
            "org.osgi.service.component",
            "org.osgi.util.promise",
            "org.osgi.util.function")) {
      Files.copy(
          Run.ROOT.resolve("cnf/target/bundles/" + name + ".jar"), bundles.resolve(name + ".jar"));
    }
    for (String name : List.of("slf4j-api.jar", "slf4j-simple.jar")) {
      Files.copy(STOCK.resolve(name), bundles.resolve(name));
    }
    Files.copy(
        Run.ROOT.resolve("examples/quickstart/target/examples.quickstart-" + Run.VERSION + ".jar"),
        bundles.resolve("y-client.jar"));
    // Felix starts them in the order of their names.
    Files.write(bundles.resolve("z-caller.jar"), TestBundles.jar("caller", Caller.class));
    Path settings =
        Files.writeString(
            felix.resolve("config.properties"), "felix.auto.deploy.action=install,start\n");

    Run run =
        Run.of(
            felix,
            Map.of(),
            "timeout",
            "60",
            Run.JAVA_HOME.resolve("bin/java"),
            "--enable-native-access=ALL-UNNAMED",
            "-Dfelix.config.properties=" + settings.toUri(),
            "-jar",
            STOCK.resolve("org.apache.felix.main.jar"));

    assertEquals("8 buffers of 1088 rows, luma 16", run.succeeded().out().strip());
  }
}
