package sysmem.securemem.amlogic;

import java.util.Map;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import sysmem.api.secure.SecureMem;
import sysmem.api.secure.TeeDevice;
import sysmem.support.component.ConfigurationGuard;
import sysmem.support.component.Publisher;

/** Publishes the backend over a TEE device, real or simulated. */
@Component(
    configurationPid = "securemem.amlogic",
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = BackendComponent.Config.class)
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.secure.SecureMem\"",
    effective = "active")
public final class BackendComponent {
  /** The configuration {@code securemem.amlogic}. */
  @ObjectClassDefinition(name = "sysmem Amlogic secure memory")
  public @interface Config {
    @AttributeDefinition(
        description =
            "Whether to send command 104, which detects the firmware, changes ranges and zeroes")
    boolean allow_protection() default false;

    @AttributeDefinition(description = "Whether to send command 101, which claims the VDEC memory")
    boolean allow_claim() default false;

    @AttributeDefinition(
        description =
            "Whether the board starts without the trusted app, and refuses only secure requests")
    boolean optional() default false;
  }

  private final TeeDevice device;
  private final Publisher<SecureMem> publisher;

  /** Starts with no backend. */
  @Activate
  public BackendComponent(BundleContext context, @Reference TeeDevice device) {
    this.device = device;
    publisher = new Publisher<>(context, SecureMem.class);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    publisher.configure(
        given,
        properties,
        config ->
            ConfigurationGuard.optionally(
                config.optional(),
                () ->
                    new AmlogicSecureMem(device, config.allow_protection(), config.allow_claim())));
  }

  @Deactivate
  void deactivate() {
    publisher.close();
  }
}
