package sysmem.support.custody;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * A claim on something that is kept by name for as long as anyone claims it. A heap claims its
 * pool, and each live block shares that claim; so a successor that claims the same name finds the
 * pool as it is, even after a refresh.
 *
 * <p>What is kept must be made of classes from the JDK, the API or this bundle. A class of the
 * heap's own would be a different class to its successor, and would keep the old bundle in memory.
 * The table is static for the same reason that it exists: a component could be restarted while its
 * memory is in use.
 *
 * @param <T> what is kept; if it is {@link AutoCloseable}, it is closed with the last claim
 */
public final class Kept<T> implements AutoCloseable {
  private static final Map<String, Entry> ENTRIES = new ConcurrentHashMap<>();

  /** Locked while its value is made and closed, so that two values never exist under one name. */
  private static final class Entry {
    final String key;
    @Nullable Object value;
    int claimCount;
    boolean removed;
    Runnable vacate = () -> {};

    Entry(String key) {
      this.key = key;
    }

    void remove() {
      removed = true;
      value = null;
      vacate.run();
      ENTRIES.remove(key);
    }
  }

  private final Entry entry;
  private final T value;
  private boolean closed;

  private Kept(Entry entry, T value) {
    this.entry = entry;
    this.value = value;
    entry.claimCount++;
  }

  /**
   * Claims what is kept under a name and type, and makes it if nothing is.
   *
   * @throws SysmemException {@code UNAVAILABLE} if this bundle has been updated and refreshed, and
   *     its former copy still has buffers under that name. {@code Publisher.configure} tries again
   *     by itself
   */
  public static <T> Kept<T> claim(String name, Class<T> type, Supplier<? extends T> make) {
    return claim(name, type, make, false);
  }

  private static <T> Kept<T> claim(
      String name, Class<T> type, Supplier<? extends T> make, boolean isForGood) {
    while (true) {
      Entry entry = ENTRIES.computeIfAbsent(type.getName() + " " + name, Entry::new);
      synchronized (entry) {
        if (entry.removed) {
          continue;
        }
        try {
          Object value = entry.value;
          if (value == null) {
            Tenancy.requireVacant(entry.key, name);
            value = make.get();
            entry.value = value;
            entry.vacate = Tenancy.enter(entry.key, value, isForGood);
          }
          return new Kept<>(entry, type.cast(value));
        } finally {
          if (entry.claimCount == 0) {
            entry.remove();
          }
        }
      }
    }
  }

  /**
   * Returns what is kept under a name and type, and keeps it until the JVM ends. That suits
   * firmware, which never forgets.
   */
  public static <T> T forGood(String name, Class<T> type, Supplier<? extends T> make) {
    return claim(name, type, make, true).get();
  }

  /** Returns what is kept, for use while this claim is open. */
  public T get() {
    return value;
  }

  /**
   * Makes another claim on the same thing.
   *
   * @throws SysmemException {@code UNAVAILABLE} if this claim is closed, as when a request reaches
   *     a heap that has gone
   */
  public Kept<T> share() {
    synchronized (entry) {
      if (closed) {
        throw new SysmemException(Status.UNAVAILABLE, "the heap has been stopped");
      }
      return new Kept<>(entry, value);
    }
  }

  /** Gives up this claim. Does nothing the second time. */
  @Override
  public void close() {
    synchronized (entry) {
      if (closed) {
        return;
      }
      closed = true;
      if (--entry.claimCount > 0) {
        return;
      }
      try {
        if (value instanceof AutoCloseable closeable) {
          closeable.close();
        }
      } catch (Exception e) {
        throw new SysmemException(
            Status.INTERNAL, entry.key + " failed to close: " + e.getMessage(), e);
      } finally {
        entry.remove();
      }
    }
  }
}
