package sysmem.core.wiring.component;

import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.condition.Condition;
import sysmem.api.Allocator;

/** Keeps the board's ready {@link Condition} registered exactly while a test holds. */
final class ReadyCondition {
  private final BundleContext context;
  private final BooleanSupplier holds;
  private final AtomicInteger pendingUpdates = new AtomicInteger();
  private @Nullable ServiceRegistration<Condition> registration;

  ReadyCondition(BundleContext context, BooleanSupplier holds) {
    this.context = context;
    this.holds = holds;
  }

  /**
   * Registering runs other bundles' code, so no lock is held: the first thread in acts for any that
   * follow.
   */
  void update() {
    for (int seen = pendingUpdates.getAndIncrement() == 0 ? 1 : 0;
        seen > 0;
        seen = pendingUpdates.addAndGet(-seen)) {
      boolean ready = holds.getAsBoolean();
      ServiceRegistration<Condition> current = registration;
      if (ready && current == null) {
        registration =
            context.registerService(
                Condition.class,
                Condition.INSTANCE,
                FrameworkUtil.asDictionary(
                    Map.of(Condition.CONDITION_ID, Allocator.BOARD_READY_CONDITION)));
      } else if (!ready && current != null) {
        registration = null;
        current.unregister();
      }
    }
  }
}
