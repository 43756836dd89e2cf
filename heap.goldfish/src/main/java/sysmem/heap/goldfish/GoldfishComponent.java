package sysmem.heap.goldfish;

import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferencePolicyOption;
import sysmem.api.goldfish.GoldfishControl;
import sysmem.api.goldfish.GoldfishHost;
import sysmem.api.heap.Heap;
import sysmem.support.component.Publisher;

/** Publishes both heaps and their control service, for as long as there is a host. */
@Component(configurationPolicy = ConfigurationPolicy.IGNORE)
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.goldfish.GoldfishControl\"",
    effective = "active")
@Capability(
    namespace = Heap.NAMESPACE,
    name = "GOLDFISH_DEVICE_LOCAL",
    attribute = {"name=Sysmem-external-heap"})
@Capability(
    namespace = Heap.NAMESPACE,
    name = "GOLDFISH_HOST_VISIBLE",
    attribute = {"name=Sysmem-external-heap"})
public final class GoldfishComponent {

  private final ServiceRegistration<GoldfishControl> registration;
  private final Publisher<Heap> deviceLocal;
  private final Publisher<Heap> hostVisible;

  /** Serves over the best ranked host. */
  @Activate
  public GoldfishComponent(
      BundleContext context,
      @Reference(policyOption = ReferencePolicyOption.GREEDY) GoldfishHost host) {

    registration = context.registerService(GoldfishControl.class, new Control(host), null);
    deviceLocal = new Publisher<>(context, Heap.class);
    hostVisible = new Publisher<>(context, Heap.class);
    deviceLocal.publish(GoldfishHeap.deviceLocal(host));
    hostVisible.publish(GoldfishHeap.hostVisible(host));
  }

  @Deactivate
  void deactivate() {
    hostVisible.close();
    deviceLocal.close();
    registration.unregister();
  }
}
