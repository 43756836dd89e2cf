package sysmem.core.wiring.component;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import sysmem.api.heap.HeapProperties;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.core.runtime.policy.CostTable;
import sysmem.core.runtime.policy.HeapDeclaration;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.core.runtime.policy.ReclaimPolicy;
import sysmem.support.component.Settings;
import sysmem.support.internal.framework.InvalidSetting;
import sysmem.support.internal.pressure.PressureMonitor;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.memory.Cma;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Literals;

/**
 * Reads {@link CoreConfig}. Both components read the whole of it, so that they refuse a bad one
 * together.
 */
final class CoreSettings {
  static final String PID = "sysmem.core";
  private static final int MAX_STALL_MILLIS = 2000;

  /** The framework property by which a board says that its configuration is on its way. */
  private static final String BOARD_PROPERTY = "sysmem.board";

  /**
   * In force until a configuration is, while there is no allocator to ask. It objects to no heap.
   */
  static final BoardPolicy PENDING =
      new BoardPolicy(
          List.of(),
          List.of(),
          new CostTable(List.of()),
          true,
          List.of("*"),
          Duration.ZERO,
          Duration.ofSeconds(10),
          BoardPolicy.Exports.STRICT,
          PressureSource.NONE,
          ClientPolicy.OPEN,
          ReclaimPolicy.OFF);

  private CoreSettings() {}

  /**
   * Tells whether to act on a configuration. Serving by the defaults first would make results
   * depend on start-up order.
   */
  static boolean areFinal(BundleContext context, Map<String, ?> properties) {
    return context.getProperty(BOARD_PROPERTY) == null
        || properties.containsKey(Constants.SERVICE_PID);
  }

  static BoardPolicy policy(CoreConfig config) {
    if (config.heap_call_timeout_ms() == 0) {
      throw InvalidSetting.refusal("heap.call.timeout.ms", "must be at least 1");
    }
    var _ = cacheBytes(config);
    var _ = Cma.fromSetting(config.cma_alignment());
    HeapProperties system = systemHeap(config).build();
    var heaps =
        new ArrayList<>(
            Settings.parseEach(
                "heaps", config.heaps(), text -> MainMemory.complete(HeapDeclaration.parse(text))));
    // It comes first, unless the board gives it a place behind a heap of its own.
    if (heaps.stream()
        .noneMatch(
            heap -> heap.name().equals(system.name()) && heap.type().equals(system.type()))) {
      heaps.addFirst(system);
    }
    return new BoardPolicy(
        List.copyOf(heaps),
        Settings.parseEach("heap.preference", config.heap_preference(), Literals::heapType),
        new CostTable(
            Settings.parseEach("format.costs", config.format_costs(), CostTable.Row::parse)),
        config.allow_emulation(),
        Settings.parseEach("allow.unzeroed", config.allow_unzeroed(), CoreSettings::oneName),
        Duration.ofMillis(config.heap_wait_ms()),
        Duration.ofMillis(config.heap_call_timeout_ms()),
        new BoardPolicy.Exports(
            config.allow_export_secure(),
            config.allow_export_read_only(),
            Set.copyOf(List.of(config.emulate_dma_heaps()))),
        pressure(config),
        new ClientPolicy(
            Settings.parseEach("quotas", config.quotas(), ClientPolicy.Quota::parse),
            Settings.parseEach("secure.bundles", config.secure_bundles(), ClientPolicy::pattern),
            config.max_collections(),
            config.max_tokens(),
            config.max_descriptors(),
            config.max_mappings(),
            config.leak_stacks(),
            Settings.parseEach("peer.bridges", config.peer_bridges(), ClientPolicy::pattern)),
        new ReclaimPolicy(
            Settings.parseEach("priorities", config.priorities(), ReclaimPolicy.Priority::parse),
            Duration.ofMillis(config.reclaim_timeout_ms())));
  }

  /** Starts the properties of {@code Sysmem-core}, which is pageable unless it is on a dma-heap. */
  static HeapProperties.Builder systemHeap(CoreConfig config) {
    HeapProperties.Builder heap =
        MainMemory.system().pageable(config.system_dma_heaps().length == 0);
    return config.system_capacity().isEmpty()
        ? heap
        : heap.capacityBytes(
            Settings.parse("system.capacity", config.system_capacity(), ByteSize::parse));
  }

  static MainMemory.Caching caching(CoreConfig config, Scheduler scheduler) {
    return new MainMemory.Caching(cacheBytes(config), pressure(config), scheduler);
  }

  /** No board may accept every heap that cannot zero. */
  private static String oneName(String text) {
    return text.equals("*") ? "'*'" : text;
  }

  private static long cacheBytes(CoreConfig config) {
    return Settings.parse("system.cache", config.system_cache(), ByteSize::parse);
  }

  private static PressureSource pressure(CoreConfig config) {
    if (config.pressure_stall_ms() < 1 || config.pressure_stall_ms() > MAX_STALL_MILLIS) {
      throw InvalidSetting.refusal("pressure.stall.ms", "must be from 1 to " + MAX_STALL_MILLIS);
    }
    Duration stall = Duration.ofMillis(config.pressure_stall_ms());
    Path file = Settings.parse("pressure.file", config.pressure_file(), Path::of);
    return config.pressure_file().isEmpty()
        ? PressureSource.NONE
        : onPressure -> PressureMonitor.subscribe(file, stall, onPressure);
  }
}
