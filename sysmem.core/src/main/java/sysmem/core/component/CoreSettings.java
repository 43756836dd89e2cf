package sysmem.core.component;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.board.BoardPolicy;
import sysmem.core.board.CostTable;
import sysmem.core.board.HeapDeclaration;
import sysmem.core.mainmemory.MainMemory;
import sysmem.support.component.Settings;
import sysmem.support.text.Literals;

/**
 * Reads {@link CoreConfig}. Both components read the whole of it, so that they refuse a bad one
 * together.
 */
final class CoreSettings {
  static final String PID = "sysmem.core";

  /** The framework property by which a board says that its configuration is on its way. */
  private static final String BOARD_PROPERTY = "sysmem.board";

  /**
   * In force until a configuration is, while there is no allocator to ask. It objects to as few
   * heaps as it can.
   */
  static final BoardPolicy PENDING =
      new BoardPolicy(
          List.of(),
          List.of(),
          new CostTable(List.of()),
          true,
          Set.of(),
          Duration.ZERO,
          Duration.ZERO);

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
      throw new SysmemException(
          Status.INVALID_ARGS, "setting 'heap.call.timeout.ms' must be at least 1");
    }
    var heaps = new ArrayList<>(List.of(MainMemory.system().build()));
    heaps.addAll(Settings.parseEach("heaps", config.heaps(), HeapDeclaration::parse));
    return new BoardPolicy(
        List.copyOf(heaps),
        Settings.parseEach("heap.preference", config.heap_preference(), Literals::heapType),
        new CostTable(
            Settings.parseEach("format.costs", config.format_costs(), CostTable.Row::parse)),
        config.allow_emulation(),
        Set.copyOf(List.of(config.allow_unzeroed())),
        Duration.ofMillis(config.heap_wait_ms()),
        Duration.ofMillis(config.heap_call_timeout_ms()));
  }
}
