package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.SecureHeapProperties;
import sysmem.api.secure.SecureMem;
import sysmem.tools.launcher.board.BundleJar;

/** An update is kept only if the board is as healthy as before. */
class UpdatesIT {
  private static final String COMPONENT = "sysmem/heap/contiguous/ContiguousComponent.class";
  private static final String PUT_BACK = "the last good one is put back";

  @TempDir Path folder;
  @AutoClose private Service service;

  @BeforeEach
  void prepare() throws IOException {
    service = new Service(folder);
  }

  /** Ends the JVM in the middle of its own update, with no hook run. */
  public static final class PowerCut implements BundleActivator {
    @Override
    public void start(BundleContext context) {
      Runtime.getRuntime().halt(9);
    }

    @Override
    public void stop(BundleContext context) {}
  }

  /** A backend that starts, and fails every call. */
  public static class DeadBackend implements BundleActivator, InvocationHandler {
    @Override
    public void start(BundleContext context) {
      context.registerService(
          SecureMem.class,
          (SecureMem)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(), new Class<?>[] {SecureMem.class}, this),
          null);
    }

    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Exception {
      if (method.getDeclaringClass() == Object.class) {
        return method.invoke(this, arguments);
      }
      throw new SysmemException(Status.INTERNAL, "the firmware is on fire");
    }

    @Override
    public void stop(BundleContext context) {}
  }

  /** A backend that describes itself well, so that its heaps start, and then cannot zero. */
  public static final class HalfDeadBackend extends DeadBackend {
    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Exception {
      return switch (method.getName()) {
        case "isEmulated" -> true;
        case "properties" ->
            SecureHeapProperties.builder(1 << 16, 11)
                .dynamicRanges(true)
                .modify(true)
                .zero(true)
                .build();
        default -> super.invoke(proxy, method, arguments);
      };
    }
  }

  private Run update(String bundle, Path jar) throws IOException {
    return service.shell("update " + bundle + " " + jar.toUri());
  }

  /** Updates as the web console does, without our command. */
  private Run updateDirectly(String bundle, Path jar) throws IOException {
    return service.shell(
        "($.context bundle " + bundle + ") update (new java.io.FileInputStream " + jar + ")");
  }

  private Path unresolvable(String bundle, String version) throws IOException {
    return Service.editManifest(
        service.jar(bundle, version), "Bundle-Version", "Require-Bundle: nowhere\nBundle-Version");
  }

  @Test
  void theLastGoodUpdateOutlastsBadOnesAPowerCutAndARestart() throws Exception {
    service.boot();
    service
        .sysmem("shell", "update", "heap.contiguous", service.jar("heap.contiguous", "7.0.0"))
        .succeeded();
    assertThat(service.sysmem("run", "--state", folder.resolve("state")).err())
        .contains("another board is using");

    service
        .sysmem(
            "shell",
            "update",
            "heap.contiguous",
            service.jar("heap.contiguous", "8.0.0", COMPONENT))
        .refused(PUT_BACK, "ContiguousComponent");
    service.assertRuns("heap.contiguous", "7.0.0");
    service.sysmem(
        "shell", "update", "heap.contiguous", service.jar("heap.contiguous", PowerCut.class));
    assertThat(service.board.awaitExit()).isEqualTo(9);
    service.boot();
    service.assertRuns("heap.contiguous", "7.0.0");

    Path kept = service.kept("heap.contiguous");
    Files.write(kept, Arrays.copyOf(Files.readAllBytes(kept), 1000));
    service.boot();
    assertThat(service.board.greeting).contains("is set aside");
    service.assertRuns("heap.contiguous", Run.VERSION);
  }

  @Test
  void whatDoesNotWorkIsRefusedWithItsCause() throws Exception {
    service.boot(Service.HD);
    Path whole = service.jar("heap.tee", "2.0.0");
    Path half =
        Files.write(folder.resolve("half.jar"), Arrays.copyOf(Files.readAllBytes(whole), 5000));

    update("heap.tee", half).refused("cut short");
    update("heap.tee", folder.resolve("none.jar")).refused("No such file");
    update("heap.protected", whole).refused("it is the bundle heap.tee");
    update("heap.tea", whole).refused("heap.tee");
    update("heap.tee", unresolvable("heap.tee", "3.0.0")).refused("nowhere", PUT_BACK);
    update("securemem.amlogic", service.jar("securemem.amlogic", DeadBackend.class))
        .refused("on fire", PUT_BACK);
    update("securemem.amlogic", service.jar("securemem.amlogic", HalfDeadBackend.class))
        .refused("fails its self-test", "on fire", PUT_BACK);
    update(
            "sysmem.socket",
            service.jar("sysmem.socket", "2.0.0", "sysmem/socket/allocator/Views.class"))
        .refused("sysmem.socket.allocator.Views is missing");
    update(
            "sysmem.socket",
            service.jar("sysmem.socket", "3.0.0", "sysmem/socket/SocketComponent.class"))
        .refused("SocketComponent", PUT_BACK);
    update(
            "tools.health",
            service.jar(
                "tools.health",
                "2.0.0",
                "sysmem/tools/health/HeapHealthCheck.class",
                "sysmem/tools/health/HeapHealthCheck$Config.class"))
        .refused("HeapHealthCheck", PUT_BACK);
    update(
            "tools.service",
            Service.editManifest(
                service.jar("tools.service", "2.0.0"), "Service-Component", "No-Component"))
        .refused("the control socket has gone", PUT_BACK);
    updateDirectly("heap.tee", unresolvable("heap.tee", "4.0.0")).refused("nowhere", PUT_BACK);
    service.shell("install " + half).refused("cannot be installed");
    service
        .shell("start " + unresolvable("heap.goldfish", "2.0.0"))
        .refused("cannot start", "nowhere");

    for (String bundle :
        List.of(
            "heap.tee", "securemem.amlogic", "sysmem.socket", "tools.health", "tools.service")) {
      service.assertRuns(bundle, Run.VERSION);
    }
    assertThat(folder.resolve("allocator")).exists();
    assertThat(folder.resolve("state").toFile().list()).containsExactly("lock");
  }

  @Test
  void aBundleThatIsUpdatedWhileStoppedIsTriedWhenItStarts() throws Exception {
    service.boot();
    service.shell("stop heap.contiguous").succeeded();
    Path idle =
        Service.editManifest(
            service.jar("heap.contiguous", "2.0.0"), "Service-Component", "No-Component");

    assertThat(update("heap.contiguous", idle).succeeded().out())
        .contains("tried when it is started");

    service
        .shell("start heap.contiguous")
        .refused("no longer provides sysmem.api.heap.Heap", PUT_BACK);
    service.assertRuns("heap.contiguous", Run.VERSION);
  }

  @Test
  void everyBundleCanBeUpdatedAndWhatNeedsARestartGetsOne() throws Exception {
    service.boot(Service.HD);
    var deferred = new ArrayList<String>();
    String running = service.shell("lb -s").out();
    for (BundleJar shipped : BundleJar.allIn(Run.ROOT.resolve("cnf/target/bundles"))) {
      String name = shipped.symbolicName();
      if (running.contains("|" + name + " (") && !name.endsWith(".framework")) {
        Path jar =
            service.jar(shipped.file().getFileName().toString().replace(".jar", ""), "9.0.0");
        if (update(name, jar).succeeded().out().contains("A restart is needed")) {
          deferred.add(name);
        } else {
          service.assertRuns(name, "9.0.0");
        }
      }
    }

    assertThat(deferred)
        .contains("sysmem.api", "sysmem.support")
        .noneMatch(name -> name.matches("(heap|tools|securemem).*|sysmem.(core|socket)"));
    service.assertRuns("sysmem.support", Run.VERSION);
    service.shell("refresh").succeeded();
    service.shell("refresh sysmem.api").refused("a restart is needed");
    service.boot();
    assertThat(
            service.shell("lb -s").out().lines().filter(line -> line.contains("|Active")).skip(1))
        .hasSizeGreaterThan(30)
        .allMatch(line -> line.contains("(9.0.0)"));
  }

  @Test
  void theSupportLibraryStaysEvenIfItIsUpdatedBehindOurBack() throws Exception {
    service.boot(Service.HD);

    updateDirectly("sysmem.support", service.jar("sysmem.support", "9.0.0")).succeeded();

    service.shell("refresh").refused("a restart is needed to refresh sysmem.support");
    service.assertRuns("sysmem.support", Run.VERSION);
    assertThat(service.shell("sysmem:clients").out()).contains("scenario.hd-playback");
    service.boot();
    service.assertRuns("sysmem.support", "9.0.0");
  }

  @Test
  void ofTheKeptJarsOnlyThoseThatDoNotWorkAreSetAside() throws Exception {
    service.boot();
    for (String bundle :
        List.of(
            "format.linux",
            "heap.contiguous",
            "heap.protected",
            "heap.tee",
            "securemem.amlogic",
            "sysmem.socket")) {
      update(bundle, service.jar(bundle, "7.0.0")).succeeded();
    }
    Map<String, Path> broken =
        Map.of(
            "heap.contiguous", service.jar("heap.contiguous", "8.0.0", COMPONENT),
            "heap.protected", unresolvable("heap.protected", "8.0.0"),
            "securemem.amlogic", service.jar("securemem.amlogic", HalfDeadBackend.class));
    for (var each : broken.entrySet()) {
      Files.copy(each.getValue(), service.kept(each.getKey()), StandardCopyOption.REPLACE_EXISTING);
    }

    service.boot();

    for (String bundle : broken.keySet()) {
      assertThat(service.kept(bundle).toString()).endsWith(".unused");
      service.assertRuns(bundle, Run.VERSION);
    }
    for (String bundle : List.of("format.linux", "heap.tee", "sysmem.socket")) {
      service.assertRuns(bundle, "7.0.0");
    }
  }

  @Test
  void aVendorsBundleCannotImportWhatIsInternal() throws Exception {
    Path renamed =
        Service.editManifest(
            service.jar("heap.protected", "1.0.0"),
            "Bundle-SymbolicName: .*",
            "Bundle-SymbolicName: com.acme");

    assertThat(service.sysmem("negotiate", "--bundle", renamed, Service.HD).err())
        .contains("cannot start", "sysmem.support.internal");
  }

  @Test
  void aSocketThatCannotStartStopsTheBoard() throws Exception {
    Path broken = service.jar("sysmem.socket", "2.0.0", "sysmem/socket/SocketComponent.class");

    assertThat(
            Run.of(
                Run.ROOT,
                service.environment(),
                "timeout",
                "60",
                "./sysmem",
                "run",
                "--bundle",
                broken))
        .matches(run -> run.status() == 2 && run.err().contains("sysmem.socket cannot start"));
  }
}
