package sysmem.core.runtime.journal;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.LeakDTO;
import sysmem.api.inspect.RefusalDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.runtime.client.Client;
import sysmem.support.text.Printable;

/**
 * Remembers the latest refusals and leaks, and tells listeners of events. Hold no lock when calling
 * it.
 */
public final class Journal {
  private static final Logger LOG = LoggerFactory.getLogger(Journal.class);
  private static final int MAX_ENTRIES = 100;
  private static final int MAX_MESSAGE_CHARACTERS = 2000;

  /** Makers of DTOs rather than DTOs, which their readers could change. */
  private final Deque<Supplier<RefusalDTO>> refusals = new ArrayDeque<>();

  private final Deque<Supplier<LeakDTO>> leaks = new ArrayDeque<>();
  private volatile List<AllocatorListener> listeners = List.of();

  /** Replaces the listeners. */
  public void setListeners(List<AllocatorListener> current) {
    listeners = List.copyOf(current);
  }

  /** Tells whether an event is worth describing. */
  public boolean hasListeners() {
    return !listeners.isEmpty();
  }

  /** Calls each listener. */
  public void tell(Consumer<AllocatorListener> event) {
    for (AllocatorListener listener : listeners) {
      try {
        event.accept(listener);
      } catch (RuntimeException | LinkageError e) {
        LOG.error("The listener {} failed", listener.getClass().getName(), e);
      }
    }
  }

  /** Notes a refusal. */
  public void refused(String collectionName, Client client, SysmemException reason) {
    long timeMillis = System.currentTimeMillis();
    String bundle = client.name();
    Status status = reason.status();
    String message = Printable.escape(reason.getMessage(), MAX_MESSAGE_CHARACTERS);
    Supplier<RefusalDTO> entry =
        () -> {
          var dto = new RefusalDTO();
          dto.timeMillis = timeMillis;
          dto.collection = collectionName;
          dto.bundle = bundle;
          dto.status = status;
          dto.message = message;
          return dto;
        };
    append(refusals, entry);
    tell(listener -> listener.refused(entry.get()));
  }

  /** Notes and logs that a client has dropped something unclosed. */
  public void dropped(Client owner, String what, Origin origin) {
    long timeMillis = System.currentTimeMillis();
    String bundle = owner.name();
    append(leaks, () -> leak(bundle, what, timeMillis, origin));
    LOG.warn(
        "{} dropped a {} without closing it{}",
        owner,
        what,
        origin.stack().stream().map(frame -> "\n    at " + frame).collect(Collectors.joining()));
  }

  /** Describes a leak. */
  public static LeakDTO leak(String bundle, String what, long timeMillis, Origin origin) {
    var dto = new LeakDTO();
    dto.bundle = bundle;
    dto.what = what;
    dto.timeMillis = timeMillis;
    dto.stack.addAll(origin.stack());
    return dto;
  }

  /** Adds what is remembered to a snapshot. */
  public synchronized void addTo(SnapshotDTO snapshot) {
    refusals.forEach(entry -> snapshot.refusals.add(entry.get()));
    leaks.forEach(entry -> snapshot.leaks.add(entry.get()));
  }

  private synchronized <T> void append(Deque<T> entries, T entry) {
    entries.addFirst(entry);
    if (entries.size() > MAX_ENTRIES) {
      entries.removeLast();
    }
  }
}
