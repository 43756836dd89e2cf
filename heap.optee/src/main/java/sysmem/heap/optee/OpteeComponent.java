package sysmem.heap.optee;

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
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.secure.TeeDevice;
import sysmem.support.component.Publisher;
import sysmem.support.component.Settings;
import sysmem.support.linux.Platform;
import sysmem.support.memory.DmaBufHeap;
import sysmem.support.memory.DmaHeap;
import sysmem.support.tee.LinuxTeeDevice;
import sysmem.support.tee.TeeTransport;
import sysmem.support.text.Literals;

/** Publishes the TEE device, and the protected heap. */
@Component(configurationPid = "heap.optee", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = OpteeComponent.Config.class)
@Capability(
    namespace = Heap.NAMESPACE,
    name = "TEE_SECURE_VIDEO",
    attribute = {"name=SysmemTeeProtectedPool", "contiguous=true", "secure=true"})
public final class OpteeComponent {
  /** The configuration {@code heap.optee}. */
  @ObjectClassDefinition(name = "sysmem protected heap on OP-TEE")
  public @interface Config {
    @AttributeDefinition(description = "The heap's name; its budget is kept under it across swaps")
    String name() default "SysmemTeeProtectedPool";

    @AttributeDefinition(description = "The heap's type")
    String type() default "TEE_SECURE_VIDEO";

    @AttributeDefinition(
        description = "A budget, such as 200MiB; by default only the TEE's pool limits it")
    String capacity() default "";

    @AttributeDefinition(
        description = "Candidate dma-heaps of the TEE; the first that opens is used")
    String[] dma_heaps() default {"protected,secure-video"};

    @AttributeDefinition(description = "The TEE device")
    String tee_path() default "/dev/tee0";
  }

  private final Publisher<TeeDevice> device;
  private final Publisher<Heap> heap;

  /** Starts with neither. */
  @Activate
  public OpteeComponent(BundleContext context) {
    device = new Publisher<>(context, TeeDevice.class);
    heap = new Publisher<>(context, Heap.class);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    device.configure(given, properties, config -> new LinuxTeeDevice(config.tee_path()));
    heap.configure(given, properties, OpteeComponent::open);
  }

  @Deactivate
  void deactivate() {
    heap.close();
    device.close();
  }

  private static Heap open(Config config) {
    HeapProperties.Builder properties =
        HeapProperties.builder(
                Settings.heapName(config.name()),
                Settings.parse("type", config.type(), Literals::heapType))
            .domains(CoherencyDomain.INACCESSIBLE)
            .secure(true)
            .contiguous(true)
            .zeroing(HeapProperties.Zeroing.BY_HEAP);
    if (!config.capacity().isEmpty()) {
      properties.capacityBytes(Settings.capacity(config.capacity(), Platform.pageSizeBytes()));
    }
    DmaHeap memory = findProtected(config);
    var zeroer = new ZeroingApp(new TeeTransport(new LinuxTeeDevice(config.tee_path())));
    return new OpteeHeap(new DmaBufHeap(properties.build(), memory), zeroer);
  }

  private static DmaHeap findProtected(Config config) {
    try {
      return DmaHeap.find(List.of(config.dma_heaps()));
    } catch (SysmemException e) {
      throw e.status() != Status.NOT_FOUND
          ? e
          : new SysmemException(
              e.status(),
              e.getMessage()
                  + ". It needs Linux 6.18 with CONFIG_TEE_DMABUF_HEAPS, and OP-TEE with protected"
                  + " memory",
              e);
    }
  }
}
