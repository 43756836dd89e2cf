package sysmem.heap.protectedpool;

import java.util.List;
import java.util.Map;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.support.component.ConfigurationGuard;
import sysmem.support.component.Publisher;
import sysmem.support.component.Settings;
import sysmem.support.linux.Platform;
import sysmem.support.memory.DmaBufHeap;
import sysmem.support.memory.DmaHeap;
import sysmem.support.tee.LinuxTeeDevice;
import sysmem.support.text.Literals;

/**
 * Publishes the protected heap over a vendor's secure dma-heap. The kernel owns the ranges, so no
 * backend is needed.
 */
@Component(
    configurationPid = "heap.protected.kernel",
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = KernelComponent.Config.class)
@Capability(
    namespace = Heap.NAMESPACE,
    name = "AMLOGIC_SECURE",
    attribute = {"name=SysmemAmlogicProtectedPool", "contiguous=true", "secure=true"})
public final class KernelComponent {
  /** The configuration {@code heap.protected.kernel}. */
  @ObjectClassDefinition(name = "sysmem protected heap on a secure dma-heap")
  public @interface Config {
    @AttributeDefinition(description = "The heap's name; its budget is kept under it across swaps")
    String name() default "SysmemAmlogicProtectedPool";

    @AttributeDefinition(description = "The heap's type")
    String type() default "AMLOGIC_SECURE";

    @AttributeDefinition(description = "The budget, such as 236MiB")
    String capacity() default "";

    @AttributeDefinition(
        description =
            "Candidate dma-heaps whose memory the kernel protects; the first that opens is used")
    String[] dma_heaps() default {};

    @AttributeDefinition(description = "Whether those dma-heaps zero new buffers; Amlogic's do not")
    boolean dma_heaps_zeroed() default false;

    @AttributeDefinition(
        description =
            "The TEE device that protects them, if any. Without it the board starts, but this heap"
                + " does not")
    String tee_path() default "";
  }

  private final Publisher<Heap> publisher;

  /** Starts with no heap. */
  @Activate
  public KernelComponent(BundleContext context) {
    publisher = new Publisher<>(context, Heap.class);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    publisher.configure(given, properties, KernelComponent::open);
  }

  @Deactivate
  void deactivate() {
    publisher.close();
  }

  private static Heap open(Config config) {
    HeapProperties heap =
        ProtectedPoolHeap.secure(
                Settings.heapName(config.name()),
                Settings.parse("type", config.type(), Literals::heapType))
            .zeroing(
                config.dma_heaps_zeroed()
                    ? HeapProperties.Zeroing.BY_HEAP
                    : HeapProperties.Zeroing.NONE)
            .capacityBytes(Settings.capacity(config.capacity(), Platform.pageSizeBytes()))
            .build();
    DmaHeap device = DmaHeap.find(List.of(config.dma_heaps()));
    if (!config.tee_path().isEmpty()) {
      var _ = ConfigurationGuard.optionally(true, () -> new LinuxTeeDevice(config.tee_path()));
    }
    return new DmaBufHeap(heap, device);
  }
}
