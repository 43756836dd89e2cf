package sysmem.core.component;

import java.util.Map;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import sysmem.api.heap.Heap;
import sysmem.core.board.BoardPolicy;
import sysmem.core.mainmemory.MainMemory;
import sysmem.support.component.HeapPublisher;

/**
 * Registers {@code Sysmem-core} and {@code Sysmem-contig-core} as {@link Heap} services, just as a
 * vendor would.
 */
@Component(configurationPid = CoreSettings.PID)
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.heap.Heap\"",
    effective = "active")
public final class MainMemoryComponent {
  private final BundleContext context;
  private final HeapPublisher system;
  private final HeapPublisher contiguous;

  /** Publishes the heaps that the configuration allows. */
  @Activate
  public MainMemoryComponent(
      BundleContext context, CoreConfig config, Map<String, Object> properties) {
    this.context = context;
    system = new HeapPublisher(context);
    contiguous = new HeapPublisher(context);
    publish(config, properties);
  }

  @Modified
  void modified(CoreConfig config, Map<String, Object> properties) {
    system.reconfigure(() -> publish(config, properties));
  }

  @Deactivate
  void deactivate() {
    contiguous.close();
    system.close();
  }

  private void publish(CoreConfig config, Map<String, Object> properties) {
    if (!CoreSettings.areFinal(context, properties)) {
      return;
    }
    BoardPolicy policy = CoreSettings.policy(config, properties);
    system.publish(MainMemory.onMemfds(MainMemory.system()));
    if (policy.allowsEmulation()) {
      contiguous.publish(MainMemory.onMemfds(MainMemory.contiguous()));
    } else {
      contiguous.close();
    }
  }
}
