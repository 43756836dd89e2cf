package sysmem.testing.bench.boot;

import java.io.File;
import java.io.FileInputStream;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Properties;
import org.apache.felix.framework.Felix;
import org.osgi.framework.Bundle;

/**
 * The least that a box needs to start Felix, for both sides alike: a file of framework properties,
 * and the jars in order.
 */
final class BareLauncher {
  private BareLauncher() {}

  /** Prints a line when all have started, and ends at the end of its input. */
  static void main(String[] args) throws Exception {
    var properties = new Properties();
    try (InputStream in = new FileInputStream(args[0])) {
      properties.load(in);
    }
    var framework = new Felix(properties);
    framework.start();
    var bundles = new ArrayList<Bundle>();
    for (int i = 1; i < args.length; i++) {
      bundles.add(framework.getBundleContext().installBundle(new File(args[i]).toURI().toString()));
    }
    for (Bundle bundle : bundles) {
      bundle.start();
    }
    System.out.println("started");
    System.in.read();
    System.exit(0);
  }
}
