package sysmem.testing.stress.soak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import aQute.bnd.osgi.Builder;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleEvent;
import org.osgi.framework.BundleException;
import org.osgi.framework.Constants;
import org.osgi.framework.SynchronousBundleListener;
import org.osgi.framework.wiring.BundleWiring;
import sysmem.api.Allocator;
import sysmem.testing.stress.soak.client.Player;
import sysmem.testing.stress.soak.stage.Stage;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.supervisor.Supervisor;

/** Stops and updates the bundles of a running board, under its supervisor. */
final class Swapper {
  private static final List<String> SWAPPED =
      List.of(
          "format.linux",
          "heap.contiguous",
          "heap.protected",
          "heap.tee",
          "securemem.amlogic",
          "sysmem.socket");
  private static final int CLIENT_COUNT = 3;

  private final BundleContext context;
  private final Stage stage;
  private final Census census;
  private final BoardFile board;
  private final Supervisor supervisor;
  private final Map<Bundle, Path> jars = new LinkedHashMap<>();
  private final List<Bundle> clients = new ArrayList<>();

  Swapper(
      BundleContext context,
      BoardFile board,
      Supervisor supervisor,
      Stage stage,
      Census census,
      Path folder)
      throws Exception {
    this.context = context;
    this.stage = stage;
    this.census = census;
    this.board = board;
    this.supervisor = supervisor;
    for (String name : SWAPPED) {
      jars.put(context.getBundle(name), board.find(name).file());
    }
    for (int i = 0; i < CLIENT_COUNT; i++) {
      Path jar = Files.write(folder.resolve("player" + i + ".jar"), clientJar("player" + i));
      clients.add(context.installBundle("player" + i, Files.newInputStream(jar)));
      jars.put(clients.getLast(), jar);
    }
  }

  List<Bundle> bundles() {
    return List.copyOf(jars.keySet());
  }

  void startClients() throws BundleException {
    for (Bundle client : clients) {
      start(client);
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
    update(core, board.find("sysmem.core").file());
    start(core);
    moveTheResidentIn();
    stage.advanceCoreEpoch();
  }

  void moveTheResidentIn() throws InterruptedException {
    stage.resident.moveIn(
        context.getService(context.getServiceReference(Allocator.class)), CLIENT_COUNT);
  }

  /** Restarts a bundle, as it is or with a new class loader. */
  void swap(Bundle bundle, boolean update) throws Exception {
    if (!update || clients.contains(bundle)) {
      stop(bundle);
    }
    if (update) {
      update(bundle, jars.get(bundle));
    }
    start(bundle);
  }

  /** Offers a bundle that only a restart can replace, which must change nothing now. */
  void updateForRestart(String name) {
    assertThat(supervisor.update(context.getBundle(name), board.find(name).file().toUri()))
        .contains("A restart is needed");
  }

  /** Offers a jar that has lost its components' classes, which must be put back. */
  void failATrial(String name, Path folder) throws IOException {
    Bundle bundle = context.getBundle(name);
    Path jar =
        Files.copy(
            jars.get(bundle), folder.resolve("broken.jar"), StandardCopyOption.REPLACE_EXISTING);
    try (FileSystem files = FileSystems.newFileSystem(jar);
        Stream<Path> all = Files.walk(files.getPath("/"))) {
      for (Path file :
          all.filter(path -> path.toString().matches(".*Component(\\$.*)?\\.class")).toList()) {
        Files.delete(file);
      }
    }
    SynchronousBundleListener retire =
        event -> {
          if (event.getType() == BundleEvent.STOPPING && event.getBundle().equals(bundle)) {
            census.retire(bundle.adapt(BundleWiring.class).getClassLoader());
          }
        };
    context.addBundleListener(retire);
    assertThatThrownBy(() -> supervisor.update(bundle, jar.toUri()))
        .hasMessageEndingWith("the last good one is put back");
    context.removeBundleListener(retire);
  }

  private void update(Bundle bundle, Path jar) {
    census.retire(bundle.adapt(BundleWiring.class).getClassLoader());
    supervisor.update(bundle, jar.toUri());
  }

  private void start(Bundle bundle) throws BundleException {
    bundle.start();
    assertThat(supervisor.takeFailures()).isEmpty();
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
