package sysmem.support.custody;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import sysmem.support.internal.framework.FrameworkStore;
import sysmem.support.internal.framework.PoolInUse;
import sysmem.support.pool.Budget;
import sysmem.support.pool.Pool;
import sysmem.support.reserve.Reserve;
import sysmem.support.secure.SecureExtent;
import sysmem.support.secure.TeeSession;

/**
 * Keeps two copies of this bundle from using one pool. After an update and a refresh, the new copy
 * of {@link Kept} is empty, while the old copy's buffers may still be live. The new copy cannot
 * take the old one's state over, as their classes differ. So each copy lists what it keeps where
 * the other can see it, and the new copy waits.
 */
final class Tenancy {
  /** For each key, a test of whether the copy that made it last still has memory in it. */
  private static final Map<String, BooleanSupplier> TENANTS =
      FrameworkStore.get("tenants", ConcurrentHashMap::new);

  private static final List<SecureExtent> SECURE_EXTENTS = new CopyOnWriteArrayList<>();

  private Tenancy() {}

  /** Throws {@code UNAVAILABLE} if another copy has memory under a key that is new to this one. */
  static void requireVacant(String key, String name) {
    if (TENANTS.getOrDefault(key, () -> false).getAsBoolean()) {
      throw PoolInUse.refusal(name);
    }
  }

  /** Lists a value, and returns what takes it out again. */
  static Runnable enter(String key, Object value, boolean isForGood) {
    if (value instanceof SecureExtent extent) {
      SECURE_EXTENTS.add(extent);
    }
    BooleanSupplier isInUse =
        switch (value) {
          case Pool pool -> () -> hasBuffers(pool);
          case Budget budget ->
              () ->
                  budget.capacityBytes() < Long.MAX_VALUE
                      && budget.headroomBytes() < budget.capacityBytes();
          case Reserve reserve -> () -> reserve.sizeBytes() > 0;
          // The firmware has one table of ranges for all its heaps.
          case SecureExtent _, TeeSession _ ->
              () -> SECURE_EXTENTS.stream().map(SecureExtent::pool).anyMatch(Tenancy::hasBuffers);
          default -> () -> !isForGood;
        };
    TENANTS.put(key, isInUse);
    return () -> TENANTS.remove(key, isInUse);
  }

  private static boolean hasBuffers(Pool pool) {
    return pool.freeBytes() < pool.capacityBytes();
  }
}
