package sysmem.core.wiring.component;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.bundle.Capability;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.ServiceReference;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Modified;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferenceCardinality;
import org.osgi.service.component.annotations.ReferencePolicy;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import org.osgi.service.condition.Condition;
import org.osgi.service.metatype.annotations.Designate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Allocator;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.heap.Heap;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.Inspector;
import sysmem.api.peer.Peers;
import sysmem.api.region.AddressSpaces;
import sysmem.api.secure.TeeDevice;
import sysmem.api.tee.TrustedApps;
import sysmem.api.vulkan.VulkanMemory;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.runtime.client.Accounts;
import sysmem.core.runtime.foreign.Thrown;
import sysmem.core.wiring.ClientServices;
import sysmem.core.wiring.Engine;
import sysmem.core.wiring.WarmUp;
import sysmem.support.component.ComponentReport;
import sysmem.support.component.ConfigurationGuard;
import sysmem.support.component.Linkage;
import sysmem.support.component.Threads;
import sysmem.support.custody.Kept;
import sysmem.support.internal.framework.FrameworkStore;
import sysmem.support.internal.framework.SelfTest;
import sysmem.support.internal.time.ThreadScheduler;

/**
 * Wires an {@link Engine} to the framework: heaps, layouts and costs in; the allocator, inspector
 * and condition out.
 */
@Component(configurationPid = CoreSettings.PID)
@Designate(ocd = CoreConfig.class)
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.Allocator\"",
    effective = "active")
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.inspect.Inspector\"",
    effective = "active")
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.descriptor.Descriptors\"",
    effective = "active")
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.region.AddressSpaces\"",
    effective = "active")
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.vulkan.VulkanMemory\"",
    effective = "active")
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.peer.Peers\"",
    effective = "active")
@Capability(
    namespace = "osgi.service",
    attribute = "objectClass:List<String>=\"sysmem.api.tee.TrustedApps\"",
    effective = "active")
public final class AllocatorComponent {
  private static final Logger LOG = LoggerFactory.getLogger(AllocatorComponent.class);

  /** The framework property by which a long-lived container asks for a {@link WarmUp}. */
  private static final String WARM_UP_PROPERTY = "sysmem.warm.up";

  private record BoundHeap(HeapSlot slot, ServiceRegistration<?> selfTest) {}

  private final BundleContext context;

  /** Clients are watched through this, so that they still are after this bundle has gone. */
  private final BundleContext systemContext;

  private final ConfigurationGuard guard;
  private final Engine engine;
  private final BundleClients clients;
  private final ReadyCondition ready;
  private final Ranked<FormatLayout> layouts;
  private final Ranked<DrmLayout> drmLayouts;
  private final Ranked<FormatCosts> costs;
  private final Ranked<AllocatorListener> listeners;
  private final Ranked<TeeDevice> teeDevices;
  private final Map<ServiceReference<Heap>, BoundHeap> slots = new ConcurrentHashMap<>();
  private final List<ServiceRegistration<?>> registrations = new CopyOnWriteArrayList<>();

  private CompletableFuture<Boolean> warmUp = CompletableFuture.completedFuture(true);

  /** Makes the engine, which serves once it is configured. */
  @Activate
  public AllocatorComponent(BundleContext context, @Reference ServiceComponentRuntime runtime) {
    this.context = context;
    systemContext = context.getBundle(Constants.SYSTEM_BUNDLE_LOCATION).getBundleContext();
    guard = new ConfigurationGuard(context);
    var report = new ComponentReport(context, runtime);
    engine =
        new Engine(
            CoreSettings.PENDING,
            ThreadScheduler.SHARED,
            keptAccounts(context),
            () -> obstacles(report));
    clients = new BundleClients(engine);
    layouts = new Ranked<>(engine::setVendorLayouts);
    drmLayouts = new Ranked<>(engine::setDrmLayouts);
    costs = new Ranked<>(engine::setVendorCosts);
    listeners = new Ranked<>(engine.heaps().journal()::setListeners);
    teeDevices = new Ranked<>(engine::setTeeDevices);
    ready = new ReadyCondition(context, () -> !registrations.isEmpty() && engine.heaps().isReady());
  }

  @Activate
  @Modified
  void configure(CoreConfig given, Map<String, Object> properties) {
    if (guard.hasStarted() || CoreSettings.areFinal(context, properties)) {
      guard.apply(
          given, properties, config -> engine.heaps().configure(CoreSettings.policy(config)));
    }
    if (guard.hasStarted() && registrations.isEmpty()) {
      systemContext.addBundleListener(clients);
      registrations.add(context.registerService(Inspector.class, engine.inspector(), null));
      serve(Descriptors.class, ClientServices::descriptors);
      serve(AddressSpaces.class, ClientServices::addressSpaces);
      serve(VulkanMemory.class, ClientServices::vulkanMemory);
      serve(Peers.class, ClientServices::peers);
      serve(TrustedApps.class, ClientServices::trustedApps);
      serve(Allocator.class, ClientServices::allocator);
      if (Boolean.parseBoolean(context.getProperty(WARM_UP_PROPERTY))) {
        warmUp =
            CompletableFuture.supplyAsync(
                () -> WarmUp.run(engine),
                work -> Threads.named("sysmem-warm-up").newThread(work).start());
      }
    }
    ready.update();
  }

  private <T> void serve(Class<T> type, Function<ClientServices, T> pick) {
    registrations.add(context.registerService(type, clients.factory(pick), null));
  }

  @Deactivate
  void deactivate() {
    guard.close();
    List<ServiceRegistration<?>> registered = List.copyOf(registrations);
    registrations.clear();
    ready.update();
    registered.forEach(ServiceRegistration::unregister);

    CompletableFuture<?> drained =
        engine.stop().thenRun(this::stopWatchingClients).toCompletableFuture();
    // It ends with its round, for which it may yet load classes.
    var _ = warmUp.completeOnTimeout(false, 5, TimeUnit.SECONDS).exceptionally(_ -> false).join();
    if (!drained.isDone() || !isShuttingDown()) {
      // Clients will call our code through the objects that they have, and timers will run it, even
      // after an update.
      Stream.of(Engine.class, Linkage.class, Allocator.class)
          .map(FrameworkUtil::getBundle)
          .forEach(Linkage::complete);
    }
  }

  /** The engine is asked for as long as it has buffers, which can be after this bundle has gone. */
  private static List<String> obstacles(ComponentReport report) {
    try {
      return report.obstacles();
    } catch (IllegalStateException _) {
      return List.of("the allocator has stopped");
    }
  }

  private void stopWatchingClients() {
    try {
      systemContext.removeBundleListener(clients);
    } catch (IllegalStateException e) {
      LOG.debug("The framework has stopped first", e);
    }
  }

  @SuppressWarnings("unchecked") // Nothing else is kept under this name.
  private static Accounts keptAccounts(BundleContext context) {
    return new Accounts(
        Kept.forGood(
            "accounts of " + context.getProperty(Constants.FRAMEWORK_UUID),
            ConcurrentMap.class,
            ConcurrentHashMap::new),
        FrameworkStore.get("accounts", ConcurrentHashMap::new));
  }

  @Reference(
      cardinality = ReferenceCardinality.MULTIPLE,
      policy = ReferencePolicy.DYNAMIC,
      updated = "addHeap")
  void addHeap(Heap heap, ServiceReference<Heap> reference) {
    try {
      HeapSlot slot = engine.heaps().add(heap);
      engine.heapsChanged();
      ServiceRegistration<?> selfTest =
          SelfTest.register(
              context,
              slot + " (" + slot.properties().type() + ")",
              () -> engine.heaps().selfTest(slot));
      withdraw(slots.put(reference, new BoundHeap(slot, selfTest)), reference);
    } catch (Throwable e) {
      Thrown.log(
          LOG,
          "A heap of " + reference.getBundle() + " is ignored: it could not give its properties",
          e);
    }
  }

  void removeHeap(ServiceReference<Heap> reference) {
    withdraw(slots.remove(reference), reference);
  }

  private void withdraw(@Nullable BoundHeap bound, ServiceReference<Heap> reference) {
    if (bound != null) {
      engine.heaps().withdraw(bound.slot());
      bound.selfTest().unregister();
      if (bound.slot().isDraining()) {
        Linkage.complete(reference.getBundle());
      }
    }
    ready.update();
  }

  @Reference(
      cardinality = ReferenceCardinality.MULTIPLE,
      policy = ReferencePolicy.DYNAMIC,
      updated = "addLayout")
  void addLayout(FormatLayout layout, ServiceReference<FormatLayout> reference) {
    layouts.put(reference, layout);
  }

  void removeLayout(ServiceReference<FormatLayout> reference) {
    layouts.remove(reference);
    // Live settings go on laying images out with it.
    Linkage.complete(reference.getBundle());
  }

  @Reference(
      cardinality = ReferenceCardinality.MULTIPLE,
      policy = ReferencePolicy.DYNAMIC,
      updated = "addDrmLayout")
  void addDrmLayout(DrmLayout layout, ServiceReference<DrmLayout> reference) {
    drmLayouts.put(reference, layout);
  }

  void removeDrmLayout(ServiceReference<DrmLayout> reference) {
    drmLayouts.remove(reference);
    if (!isShuttingDown()) {
      Linkage.complete(reference.getBundle());
    }
  }

  private boolean isShuttingDown() {
    return systemContext.getBundle().getState() == Bundle.STOPPING;
  }

  @Reference(
      cardinality = ReferenceCardinality.MULTIPLE,
      policy = ReferencePolicy.DYNAMIC,
      updated = "addCosts")
  void addCosts(FormatCosts source, ServiceReference<FormatCosts> reference) {
    costs.put(reference, source);
  }

  void removeCosts(ServiceReference<FormatCosts> reference) {
    costs.remove(reference);
  }

  @Reference(cardinality = ReferenceCardinality.MULTIPLE, policy = ReferencePolicy.DYNAMIC)
  void addListener(AllocatorListener listener, ServiceReference<AllocatorListener> reference) {
    listeners.put(reference, listener);
  }

  void removeListener(ServiceReference<AllocatorListener> reference) {
    listeners.remove(reference);
  }

  @Reference(cardinality = ReferenceCardinality.MULTIPLE, policy = ReferencePolicy.DYNAMIC)
  void addTeeDevice(TeeDevice device, ServiceReference<TeeDevice> reference) {
    teeDevices.put(reference, device);
  }

  void removeTeeDevice(ServiceReference<TeeDevice> reference) {
    teeDevices.remove(reference);
  }

  /** The launcher says so once every bundle has started. */
  @Reference(
      cardinality = ReferenceCardinality.OPTIONAL,
      policy = ReferencePolicy.DYNAMIC,
      target = "(osgi.condition.id=sysmem.board.started)")
  void setStarted(Condition started) {
    engine.heaps().checkNames(true);
  }

  void unsetStarted(Condition started) {
    // Nothing is to be taken back.
  }
}
