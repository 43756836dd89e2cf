package sysmem.testing.stress.soak;

import aQute.bnd.osgi.Builder;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleException;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkEvent;
import org.osgi.framework.wiring.BundleWiring;
import org.osgi.framework.wiring.FrameworkWiring;
import sysmem.api.Allocator;
import sysmem.testing.stress.soak.client.Player;
import sysmem.testing.stress.soak.stage.Stage;
import sysmem.tools.launcher.board.BoardFile;

/** Stops, updates and refreshes the bundles of a running board. */
final class Swapper {
  private static final List<String> SWAPPED =
      List.of(
          "heap.contiguous", "heap.protected", "heap.tee", "securemem.amlogic", "sysmem.socket");
  private static final int CLIENT_COUNT = 3;

  private final BundleContext context;
  private final Stage stage;
  private final Census census;
  private final byte[] coreJar;
  private final Map<Bundle, byte[]> jars = new LinkedHashMap<>();
  private final List<Bundle> clients = new ArrayList<>();

  Swapper(BundleContext context, BoardFile board, Stage stage, Census census) throws Exception {
    this.context = context;
    this.stage = stage;
    this.census = census;
    coreJar = Files.readAllBytes(board.find("sysmem.core").file());
    for (String name : SWAPPED) {
      jars.put(context.getBundle(name), Files.readAllBytes(board.find(name).file()));
    }
    for (int i = 0; i < CLIENT_COUNT; i++) {
      byte[] jar = clientJar("player" + i);
      clients.add(context.installBundle("player" + i, new ByteArrayInputStream(jar)));
      jars.put(clients.getLast(), jar);
    }
  }

  List<Bundle> bundles() {
    return List.copyOf(jars.keySet());
  }

  void startClients() throws BundleException {
    for (Bundle client : clients) {
      client.start();
    }
  }

  void stopClients() throws BundleException, InterruptedException {
    for (Bundle client : clients) {
      stop(client);
    }
    stage.forgetOffers();
    stage.resident.relent();
  }

  /** Updates the core under the running clients. */
  void updateCore() throws Exception {
    Bundle core = context.getBundle("sysmem.core");
    stage.advanceCoreEpoch();
    core.stop();
    stage.resident.moveOut();
    update(core, coreJar);
    core.start();
    moveTheResidentIn();
    stage.advanceCoreEpoch();
  }

  void moveTheResidentIn() throws InterruptedException {
    stage.resident.moveIn(
        context.getService(context.getServiceReference(Allocator.class)), CLIENT_COUNT);
  }

  /** Restarts a bundle, as it is or with a new class loader. */
  void swap(Bundle bundle, boolean update) throws Exception {
    stop(bundle);
    if (update) {
      update(bundle, jars.get(bundle));
    }
    bundle.start();
  }

  private void update(Bundle bundle, byte[] jar) throws Exception {
    census.retire(bundle.adapt(BundleWiring.class).getClassLoader());
    bundle.update(new ByteArrayInputStream(jar));
    var refreshed = new CompletableFuture<FrameworkEvent>();
    context
        .getBundle(0)
        .adapt(FrameworkWiring.class)
        .refreshBundles(List.of(bundle), refreshed::complete);
    refreshed.get(Stage.PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  private void stop(Bundle bundle) throws BundleException, InterruptedException {
    bundle.stop();
    if (clients.contains(bundle)) {
      stage.awaitEnd(bundle);
    }
  }

  private static byte[] clientJar(String name) throws Exception {
    try (var bnd = new Builder()) {
      bnd.addClasspath(
          new File(Player.class.getProtectionDomain().getCodeSource().getLocation().toURI()));
      bnd.setProperty("-privatepackage", Player.class.getPackageName());
      bnd.setProperty(Constants.BUNDLE_ACTIVATOR, Player.class.getName());
      bnd.setBundleSymbolicName(name);
      var bytes = new ByteArrayOutputStream();
      bnd.build().write(bytes);
      return bytes.toByteArray();
    }
  }
}
