package sysmem.support.linux;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * Marks a descriptor as a heap's or an import's, so that it cannot be imported. A client that uses
 * a number after closing it would otherwise get whichever buffer has that number by then.
 *
 * @since 1.1
 */
public final class PrivateFile implements AutoCloseable {
  /** With the inode, as a number can be reused between its closing and the end of its mark. */
  private record Key(int number, long inode) {}

  private static final Object LOCK = new Object();
  private static final Map<Key, Integer> MARKS = new HashMap<>();
  private static final Map<Long, Integer> IMPORTED_INODES = new HashMap<>();

  /** Those that this class will close, and which therefore need no second mark. */
  private static final Set<Integer> OWNED_NUMBERS = ConcurrentHashMap.newKeySet();

  private final Descriptor descriptor;
  private final Key key;
  private final boolean imported;
  private final AtomicBoolean open = new AtomicBoolean(true);

  /** Call it under the lock. */
  private PrivateFile(Descriptor descriptor, long inode, boolean imported) {
    this.descriptor = descriptor;
    this.imported = imported;
    key = new Key(descriptor.number(), inode);
    count(MARKS, key, 1);
    count(IMPORTED_INODES, inode, imported ? 1 : 0);
    OWNED_NUMBERS.add(key.number());
  }

  /**
   * Makes a new file for a heap; and makes another if it was imported before it could be marked.
   */
  public static PrivateFile create(Supplier<Descriptor> make) {
    while (true) {
      Descriptor made = make.get();
      long inode = inodeOrClose(made);
      synchronized (LOCK) {
        if (!IMPORTED_INODES.containsKey(inode)) {
          return new PrivateFile(made, inode, false);
        }
      }
      made.close();
    }
  }

  /**
   * Duplicates a client's descriptor for an import.
   *
   * @throws SysmemException {@code ACCESS_DENIED} if the descriptor is marked
   */
  public static PrivateFile copyForImport(int number) {
    Descriptor copy;
    synchronized (LOCK) {
      copy = Descriptor.duplicate(number);
      long inode = inodeOrClose(copy);
      if (!MARKS.containsKey(new Key(number, inode))) {
        return new PrivateFile(copy, inode, true);
      }
    }
    copy.close();
    throw new SysmemException(
        Status.ACCESS_DENIED,
        "descriptor "
            + number
            + " belongs to a heap or to another import; was the number used after it was closed?");
  }

  /** Marks a descriptor that someone else will close, and returns what ends the mark. */
  public static Runnable mark(int number) {
    if (OWNED_NUMBERS.contains(number)) {
      return () -> {};
    }
    var key = new Key(number, SharedFiles.inodeOf(number));
    synchronized (LOCK) {
      count(MARKS, key, 1);
    }
    return () -> {
      synchronized (LOCK) {
        count(MARKS, key, -1);
      }
    };
  }

  /** Returns the descriptor, for use until this is closed. */
  public Descriptor descriptor() {
    return descriptor;
  }

  /** Closes the descriptor, and ends its mark. */
  @Override
  public void close() {
    if (open.getAndSet(false)) {
      OWNED_NUMBERS.remove(key.number());
      descriptor.close();
      synchronized (LOCK) {
        count(MARKS, key, -1);
        count(IMPORTED_INODES, key.inode(), imported ? -1 : 0);
      }
    }
  }

  private static long inodeOrClose(Descriptor file) {
    try {
      return SharedFiles.inodeOf(file.number());
    } catch (SysmemException e) {
      file.close();
      throw e;
    }
  }

  private static <K> void count(Map<K, Integer> counts, K key, int change) {
    if (change != 0) {
      counts.merge(key, change, (before, more) -> before + more == 0 ? null : before + more);
    }
  }
}
