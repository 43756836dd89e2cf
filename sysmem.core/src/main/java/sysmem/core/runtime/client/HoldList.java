package sysmem.core.runtime.client;

import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * One client's references to buffers, so that its stop need not search everyone's. They are made by
 * the dozen, so each is its own link.
 */
public final class HoldList {
  /** A reference, which is in at most one list. */
  public abstract static class Entry {
    private @Nullable Entry previous;
    private @Nullable Entry next;

    /**
     * Ends the reference, or reports that it cannot be ended, unless it has another owner by now.
     */
    protected abstract void revoke(Client stopped);
  }

  private @Nullable Entry latest;

  /** Lists a reference. Afterwards, the caller checks whether the client has stopped. */
  public synchronized void add(Entry entry) {
    entry.previous = latest;
    if (latest != null) {
      latest.next = entry;
    }
    latest = entry;
  }

  /** Takes out a reference that is in this list. */
  public synchronized void remove(Entry entry) {
    if (entry.previous != null) {
      entry.previous.next = entry.next;
    }
    if (entry.next != null) {
      entry.next.previous = entry.previous;
    } else {
      latest = entry.previous;
    }
    entry.previous = null;
    entry.next = null;
  }

  void revokeAll(Client stopped) {
    var oldestFirst = new ArrayDeque<Entry>();
    synchronized (this) {
      for (Entry entry = latest; entry != null; entry = entry.previous) {
        oldestFirst.addFirst(entry);
      }
    }
    oldestFirst.forEach(entry -> entry.revoke(stopped));
  }
}
