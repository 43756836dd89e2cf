package sysmem.heap.tee;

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
import sysmem.api.heap.Heap;
import sysmem.api.secure.SecureMem;
import sysmem.support.component.Publisher;
import sysmem.support.component.Settings;
import sysmem.support.text.Literals;

/** Publishes the heap for as long as there is a backend. */
@Component(configurationPid = "heap.tee", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = TeeComponent.Config.class)
@Capability(
    namespace = Heap.NAMESPACE,
    name = "AMLOGIC_SECURE_VDEC",
    attribute = {"name=tee_secure", "contiguous=true", "secure=true"})
public final class TeeComponent {
  /** The configuration {@code heap.tee}. */
  @ObjectClassDefinition(name = "sysmem TEE heap")
  public @interface Config {
    @AttributeDefinition(description = "The heap's name; its memory is kept under it across swaps")
    String name() default "tee_secure";

    @AttributeDefinition(description = "The heap type that the backend reports the memory under")
    String type() default "AMLOGIC_SECURE_VDEC";
  }

  private final SecureMem backend;
  private final Publisher<Heap> publisher;

  /** Starts with no heap. */
  @Activate
  public TeeComponent(BundleContext context, @Reference SecureMem backend) {
    this.backend = backend;
    publisher = new Publisher<>(context, Heap.class);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    publisher.configure(
        given,
        properties,
        config ->
            new TeeHeap(
                Settings.heapName(config.name()),
                Settings.parse("type", config.type(), Literals::heapType),
                backend));
  }

  @Deactivate
  void deactivate() {
    publisher.close();
  }
}
