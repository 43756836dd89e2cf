package sysmem.heap.goldfish;

import java.util.Map;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.Bundle;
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
import sysmem.api.goldfish.GoldfishHost;
import sysmem.support.component.Linkage;
import sysmem.support.component.Publisher;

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

  private final Bundle bundle;
  private final InProcessHost host = new InProcessHost();
  private final Publisher<GoldfishHost> publisher;

  /** Starts with no host. */
  @Activate
  public InProcessHostComponent(BundleContext context) {
    bundle = context.getBundle();
    publisher = new Publisher<>(context, GoldfishHost.class);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    publisher.configure(
        given,
        properties,
        config -> {
          if (!config.allow_emulation()) {
            throw new SysmemException(
                Status.INVALID_ARGS,
                "the in-process host is an emulation; set 'allow.emulation', or delete the"
                    + " configuration heap.goldfish.host");
          }
          return host;
        });
  }

  @Deactivate
  void deactivate() {
    publisher.close();
    if (host.liveCount() > 0) {
      // They may belong to buffers of an earlier heap, so the allocator does not know to do this.
      Linkage.complete(bundle);
    }
  }
}
