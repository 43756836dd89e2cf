package sysmem.heap.protectedpool;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferenceCardinality;
import org.osgi.service.component.annotations.ReferencePolicyOption;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import sysmem.api.heap.Heap;
import sysmem.api.secure.PageLender;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureMem;
import sysmem.support.component.Publisher;
import sysmem.support.component.Settings;
import sysmem.support.custody.Kept;
import sysmem.support.internal.framework.InvalidSetting;
import sysmem.support.linux.Platform;
import sysmem.support.text.Literals;

/** Publishes the protected heap over reserved memory, for as long as there is a backend. */
@Component(configurationPid = "heap.protected", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = PoolComponent.Config.class)
public final class PoolComponent {
  private static final Duration IDLE_DELAY = Duration.ofSeconds(1);
  private static final long MAX_ADDRESS = 1L << 56;

  /** The configuration {@code heap.protected}. */
  @ObjectClassDefinition(name = "sysmem protected pool")
  public @interface Config {
    @AttributeDefinition(description = "The heap's name; its memory is kept under it across swaps")
    String name() default "SysmemAmlogicProtectedPool";

    @AttributeDefinition(description = "The heap type that the backend protects ranges for")
    String type() default "AMLOGIC_SECURE";

    @AttributeDefinition(
        description =
            "The physical address of memory that the device tree reserves as no-map; never ordinary"
                + " RAM")
    String address() default "";

    @AttributeDefinition(description = "The size of that memory, such as 256MiB")
    String capacity() default "";
  }

  private final SecureMem backend;
  private final Optional<PageLender> lender;
  private final Publisher<Heap> publisher;

  /** Starts with no heap. */
  @Activate
  public PoolComponent(
      BundleContext context,
      @Reference SecureMem backend,
      @Reference(
              cardinality = ReferenceCardinality.OPTIONAL,
              policyOption = ReferencePolicyOption.GREEDY)
          @Nullable PageLender lender) {
    this.backend = backend;
    this.lender = Optional.ofNullable(lender);
    publisher = new Publisher<>(context, Heap.class);
  }

  @Activate
  @Modified
  void configure(Config given, Map<String, Object> properties) {
    publisher.configure(given, properties, config -> open(plan(config)));
  }

  /** What is in use is kept under the heap's name and type, so others may not have that memory. */
  private Heap open(ProtectedPoolHeap.Plan plan) {
    @SuppressWarnings("unchecked") // Nothing else is kept under this name.
    Map<PhysicalRange, String> owners =
        Kept.forGood("protected pools", Map.class, ConcurrentHashMap::new);
    String owner = "'" + plan.name() + "' (" + plan.type() + ")";
    owners.forEach(
        (memory, other) -> {
          if (!other.equals(owner) && memory.overlaps(plan.memory())) {
            throw InvalidSetting.refusal(
                "address",
                "gives "
                    + plan.memory()
                    + ", but until the board restarts "
                    + memory
                    + " belongs to "
                    + other);
          }
        });
    var heap = new ProtectedPoolHeap(plan, backend, lender);
    owners.put(plan.memory(), owner);
    return heap;
  }

  @Deactivate
  void deactivate() {
    publisher.close();
  }

  private static ProtectedPoolHeap.Plan plan(Config config) {
    var memory =
        new PhysicalRange(
            Settings.parse(
                "address", config.address(), text -> Literals.unsigned(text, MAX_ADDRESS)),
            Settings.capacity(config.capacity(), Platform.pageSizeBytes()));
    return new ProtectedPoolHeap.Plan(
        Settings.heapName(config.name()),
        Settings.parse("type", config.type(), Literals::heapType),
        memory,
        IDLE_DELAY);
  }
}
