package sysmem.examples.framebuffer;

import java.util.Map;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.support.component.Publisher;
import sysmem.support.component.Settings;
import sysmem.support.linux.Platform;
import sysmem.support.memory.MappedPoolHeap;

/** A whole heap over a frame buffer device. It is swapped for each new configuration. */
@Component(configurationPid = "examples.framebuffer")
@Capability(namespace = Heap.NAMESPACE, name = "FRAMEBUFFER")
public final class FramebufferComponent {
  /** With no device, a memfd stands in. */
  public @interface Config {
    String device() default "";

    String capacity() default "16MiB";
  }

  private final Publisher<Heap> publisher;

  /** Starts with no heap. */
  @Activate
  public FramebufferComponent(BundleContext context) {
    publisher = new Publisher<>(context, Heap.class);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    publisher.configure(given, properties, config -> open(config.device(), config.capacity()));
  }

  @Deactivate
  void deactivate() {
    publisher.close();
  }

  static Heap open(String device, String capacity) {
    var heap = HeapProperties.builder("example-framebuffer", HeapType.FRAMEBUFFER);
    heap.contiguous(true).capacityBytes(Settings.capacity(capacity, Platform.pageSizeBytes()));
    return new MappedPoolHeap(heap, device);
  }
}
