package sysmem.testing.firmware;

import java.util.List;
import java.util.Map;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import sysmem.api.secure.PageLender;
import sysmem.api.secure.TeeDevice;
import sysmem.support.component.Settings;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Literals;

/**
 * Publishes one simulated chip. It stands for hardware, so it is the one bundle of its board that
 * must not be swapped.
 */
@Component(configurationPid = "testing.firmware", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = SimulatorComponent.Config.class)
public final class SimulatorComponent {
  private static final long MAX_VDEC_BYTES = 256L << 20;

  /** The configuration {@code testing.firmware}. */
  @ObjectClassDefinition(name = "sysmem simulated Amlogic chip")
  public @interface Config {
    @AttributeDefinition(description = "The firmware's generation: new or old")
    String firmware() default "new";

    @AttributeDefinition(description = "The size of the VDEC memory, which starts at 0x10000000")
    String vdec_size() default "32MiB";
  }

  private final List<ServiceRegistration<?>> registrations;

  /** Powers the chip up. */
  @Activate
  public SimulatorComponent(BundleContext context, Config given, Map<String, Object> properties) {
    Config config = Settings.check(given, properties);
    boolean isNew =
        Settings.parse(
            "firmware",
            config.firmware(),
            text -> Literals.named("firmware", text, Map.of("new", true, "old", false)));
    var soc =
        new SimulatedSoc(
            isNew,
            Settings.parse(
                "vdec.size", config.vdec_size(), text -> ByteSize.parse(text, MAX_VDEC_BYTES)));
    // The lender first: a heap should not start without it, and then have to start again.
    registrations =
        List.of(
            context.registerService(PageLender.class, soc, null),
            context.registerService(SimulatedSoc.class, soc, null),
            context.registerService(TeeDevice.class, soc, null));
  }

  @Deactivate
  void deactivate() {
    registrations.reversed().forEach(ServiceRegistration::unregister);
  }
}
