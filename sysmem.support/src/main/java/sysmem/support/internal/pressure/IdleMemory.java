package sysmem.support.internal.pressure;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

/**
 * The caches and reserves of all heaps. Several heaps can draw on the same kernel memory, so the
 * allocator empties them all before it refuses a request that the kernel has refused.
 */
public final class IdleMemory {
  private static final Set<BooleanSupplier> CACHES = ConcurrentHashMap.newKeySet();

  private IdleMemory() {}

  /** Takes what empties a cache and tells whether it had anything. Returns what unregisters it. */
  public static Runnable register(BooleanSupplier release) {
    CACHES.add(release);
    return () -> CACHES.remove(release);
  }

  /** Empties every cache, and tells whether any had memory. */
  public static boolean releaseAll() {
    boolean released = false;
    for (BooleanSupplier cache : CACHES) {
      released |= cache.getAsBoolean();
    }
    return released;
  }
}
