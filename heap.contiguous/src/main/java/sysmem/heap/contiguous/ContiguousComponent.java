package sysmem.heap.contiguous;

import java.util.Map;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.metatype.annotations.Designate;
import sysmem.api.heap.Heap;
import sysmem.support.component.Publisher;

/** Publishes the contiguous pool, and swaps it for each new configuration. */
@Component(configurationPid = "heap.contiguous", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = ContiguousConfig.class)
@Capability(
    namespace = Heap.NAMESPACE,
    name = "SYSTEM_RAM",
    attribute = {"name=SysmemContiguousPool", "contiguous=true"})
public final class ContiguousComponent {
  private final Publisher<Heap> publisher;

  /** Starts with no heap. */
  @Activate
  public ContiguousComponent(BundleContext context) {
    publisher = new Publisher<>(context, Heap.class);
  }

  @Activate
  @Modified
  void configure(ContiguousConfig given, Map<String, Object> properties) {
    publisher.configure(given, properties, ContiguousPool::open);
  }

  @Deactivate
  void deactivate() {
    publisher.close();
  }
}
