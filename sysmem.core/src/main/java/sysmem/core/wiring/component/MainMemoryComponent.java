package sysmem.core.wiring.component;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import sysmem.api.heap.Heap;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.support.component.ConfigurationGuard;
import sysmem.support.component.Publisher;
import sysmem.support.internal.time.ThreadScheduler;
import sysmem.support.memory.Cma;
import sysmem.support.memory.DmaHeap;

/**
 * Registers {@code Sysmem-core} and {@code Sysmem-contig-core} as {@link Heap} services, just as a
 * vendor would.
 */
@Component(configurationPid = CoreSettings.PID)
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.heap.Heap\"",
    effective = "active")
@Capability(
    namespace = Heap.NAMESPACE,
    name = "SYSTEM_RAM",
    attribute = {"name=Sysmem-core"})
public final class MainMemoryComponent {
  private final BundleContext context;
  private final ConfigurationGuard guard;
  private final Publisher<Heap> system;
  private final Publisher<Heap> contiguous;

  /** Starts with no heaps. */
  @Activate
  public MainMemoryComponent(BundleContext context) {
    this.context = context;
    guard = new ConfigurationGuard(context);
    system = new Publisher<>(context, Heap.class);
    contiguous = new Publisher<>(context, Heap.class);
  }

  @Activate
  @Modified
  void configure(CoreConfig given, Map<String, Object> properties) {
    if (guard.hasStarted() || CoreSettings.areFinal(context, properties)) {
      guard.apply(given, properties, this::publish);
    }
  }

  @Deactivate
  void deactivate() {
    guard.close();
    contiguous.close();
    system.close();
  }

  private void publish(CoreConfig config) {
    boolean mayEmulate = CoreSettings.policy(config).allowsEmulation();
    List<String> systemNames = List.of(config.system_dma_heaps());
    List<String> contiguousNames = List.of(config.contiguous_dma_heaps());
    // Both are made before either is published, so that a fault in one changes neither.
    Heap systemHeap =
        systemNames.isEmpty()
            ? MainMemory.onCachedMemfds(
                CoreSettings.systemHeap(config),
                CoreSettings.caching(config, ThreadScheduler.SHARED))
            : MainMemory.onDmaHeap(
                CoreSettings.systemHeap(config),
                DmaHeap.find(systemNames),
                config.dma_heaps_zeroed(),
                new Cma(1));
    Optional<Heap> contiguousHeap =
        contiguousNames.isEmpty() && !mayEmulate
            ? Optional.empty()
            : Optional.of(
                DmaHeap.findUnlessEmulating(contiguousNames, mayEmulate)
                    .map(
                        device ->
                            MainMemory.onDmaHeap(
                                MainMemory.contiguous(),
                                device,
                                config.dma_heaps_zeroed(),
                                Cma.fromSetting(config.cma_alignment())))
                    .orElseGet(() -> MainMemory.onMemfds(MainMemory.contiguous())));
    system.publish(systemHeap);
    contiguousHeap.ifPresentOrElse(contiguous::publish, contiguous::close);
  }
}
