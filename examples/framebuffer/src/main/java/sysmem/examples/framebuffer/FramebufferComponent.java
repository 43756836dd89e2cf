package sysmem.examples.framebuffer;

import java.util.Map;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import sysmem.api.heap.Heap;
import sysmem.support.component.Publisher;
import sysmem.support.component.Settings;
import sysmem.support.linux.Platform;

/** Publishes the heap, and swaps it for each new configuration. */
@Component(configurationPid = "examples.framebuffer")
@Designate(ocd = FramebufferComponent.Config.class)
public final class FramebufferComponent {
  /** The configuration {@code examples.framebuffer}. */
  @ObjectClassDefinition(name = "Example frame buffer heap")
  public @interface Config {
    @AttributeDefinition(description = "The device or file to map; with none, a memfd stands in")
    String device() default "";

    @AttributeDefinition(description = "How much of it to use")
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
    publisher.configure(
        given,
        properties,
        config ->
            new FramebufferHeap(
                new Screen(
                    config.device(),
                    Settings.capacity(config.capacity(), Platform.pageSizeBytes()))));
  }

  @Deactivate
  void deactivate() {
    publisher.close();
  }
}
