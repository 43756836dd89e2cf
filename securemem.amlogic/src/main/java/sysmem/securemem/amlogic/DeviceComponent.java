package sysmem.securemem.amlogic;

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
import sysmem.api.secure.TeeDevice;
import sysmem.support.component.ConfigurationGuard;
import sysmem.support.component.Publisher;
import sysmem.support.tee.LinuxTeeDevice;

/** Publishes the kernel's TEE device, on a board that has one. */
@Component(
    configurationPid = "securemem.amlogic.device",
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = DeviceComponent.Config.class)
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.secure.TeeDevice\"",
    effective = "active")
public final class DeviceComponent {
  /** The configuration {@code securemem.amlogic.device}. */
  @ObjectClassDefinition(name = "sysmem TEE device")
  public @interface Config {
    @AttributeDefinition(description = "The device to open")
    String path() default "/dev/tee0";

    @AttributeDefinition(
        description =
            "Whether the board starts without the device, and refuses only secure requests")
    boolean optional() default false;
  }

  private final Publisher<TeeDevice> publisher;

  /** Starts with no device. */
  @Activate
  public DeviceComponent(BundleContext context) {
    publisher = new Publisher<>(context, TeeDevice.class);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    publisher.configure(
        given,
        properties,
        config ->
            ConfigurationGuard.optionally(
                config.optional(), () -> new LinuxTeeDevice(config.path())));
  }

  @Deactivate
  void deactivate() {
    publisher.close();
  }
}
