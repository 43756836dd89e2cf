package sysmem.core.runtime.client;

import java.lang.ref.WeakReference;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/**
 * What must outlive the allocator as buffers do: who has been charged what, and the numbers that
 * may not repeat. Everything is known by name, so a restart of a client, a heap or the core
 * forgives nothing.
 *
 * <p>It is all kept in one map, which the next allocator takes over. That one may have other
 * classes, so the values are of the JDK's, the API's and the support library's alone. What is of
 * the JDK's alone is kept in a second map, which also outlives a refresh of those two.
 */
public final class Accounts {
  private final ConcurrentMap<String, Object> kept;
  private final ConcurrentMap<String, Object> keptAcrossRefresh;
  private final Map<List<String>, WeakReference<AtomicLong>> charges;

  /** Takes a predecessor's maps, or empty ones. */
  public Accounts(
      ConcurrentMap<String, Object> kept, ConcurrentMap<String, Object> keptAcrossRefresh) {
    this.kept = kept;
    this.keptAcrossRefresh = keptAcrossRefresh;
    charges = lastingAcrossRefresh("charges", HashMap::new);
  }

  /** Returns accounts with no past. */
  public static Accounts empty() {
    return new Accounts(new ConcurrentHashMap<>(), new ConcurrentHashMap<>());
  }

  /** Does what {@link #lasting} does, for a value that is made of the JDK's types alone. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // Each key has one type.
  public <T> T lastingAcrossRefresh(String key, Supplier<T> make) {
    return (T) keptAcrossRefresh.computeIfAbsent(key, _ -> make.get());
  }

  /** Returns what is kept for good under a key, of which there must be only a few. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // Each key has one type.
  public <T> T lasting(String key, Supplier<T> make) {
    return (T) kept.computeIfAbsent(key, _ -> make.get());
  }

  /**
   * Returns a bundle's use of something. It lasts while anything that could refund it refers to it.
   */
  AtomicLong chargeOf(String bundle, String what) {
    List<String> key = List.of(bundle, what);
    synchronized (charges) {
      WeakReference<AtomicLong> known = charges.get(key);
      AtomicLong used = known == null ? null : known.get();
      if (used == null) {
        charges.values().removeIf(charge -> charge.refersTo(null));
        used = new AtomicLong();
        charges.put(key, new WeakReference<>(used));
      }
      return used;
    }
  }
}
