package sysmem.heap.goldfish;

import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import sysmem.api.goldfish.GoldfishHost;
import sysmem.support.component.ConfigurationGuard;
import sysmem.support.component.Linkage;

/** Registers the in-process host, on a board that asks for it. */
@Component(
    configurationPid = "heap.goldfish.host",
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = InProcessHostComponent.Config.class)
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.goldfish.GoldfishHost\"",
    effective = "active")
public final class InProcessHostComponent {

  /** The configuration {@code heap.goldfish.host}. */
  @ObjectClassDefinition(name = "sysmem in-process goldfish host")
  public @interface Config {
    @AttributeDefinition(
        description = "Whether this process may stand in for an emulator's renderer")
    boolean allow_emulation() default false;
  }

  private final BundleContext context;
  private final ConfigurationGuard guard;
  private final InProcessHost host = new InProcessHost();
  private @Nullable ServiceRegistration<GoldfishHost> registration;

  /** Starts with no host. */
  @Activate
  public InProcessHostComponent(BundleContext context) {
    this.context = context;
    guard = new ConfigurationGuard(context);
  }

  @Activate
  @Modified
  void configure(Config config, Map<String, Object> properties) {
    guard.apply(config, properties, () -> setRegistered(config.allow_emulation()));
  }

  @Deactivate
  void deactivate() {
    guard.close();
    setRegistered(false);
    if (host.liveCount() > 0) {
      // They may belong to buffers of an earlier heap, so the allocator does not know to do this.
      Linkage.complete(context.getBundle());
    }
  }

  private void setRegistered(boolean wanted) {
    if (wanted && registration == null) {
      registration = context.registerService(GoldfishHost.class, host, null);
    } else if (!wanted && registration != null) {
      registration.unregister();
      registration = null;
    }
  }
}
