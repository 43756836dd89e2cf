package sysmem.core.runtime.journal;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.api.inspect.RefusalDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.foreign.Recipient;
import sysmem.support.text.Printable;

/**
 * Remembers the latest refusals and leaks, and tells listeners of events. Hold no lock when calling
 * it.
 */
public final class Journal {
  private static final Logger LOG = LoggerFactory.getLogger(Journal.class);
  private static final int MAX_ENTRIES = 100;
  private static final int MAX_MESSAGE_CHARACTERS = 2000;

  private record Listening(AllocatorListener listener, Recipient recipient) {}

  /** Makers of DTOs rather than DTOs, which their readers could change. */
  private final Deque<Supplier<RefusalDTO>> refusals = new ArrayDeque<>();

  private final Deque<Supplier<LeakDTO>> leaks = new ArrayDeque<>();
  private final Executor threads;
  private volatile List<Listening> listeners = List.of();
  private volatile List<Listening> allocationListeners = List.of();

  /** Takes where listeners are called. */
  public Journal(Executor threads) {
    this.threads = threads;
  }

  /** Replaces the listeners. One that stays keeps its queue of events. */
  public synchronized void setListeners(List<AllocatorListener> current) {
    var known = new IdentityHashMap<AllocatorListener, Listening>();
    listeners.forEach(each -> known.put(each.listener(), each));
    listeners =
        current.stream()
            .map(
                listener ->
                    known.computeIfAbsent(
                        listener,
                        _ -> new Listening(listener, Recipient.forListener(listener, threads))))
            .toList();
    allocationListeners =
        listeners.stream().filter(each -> hearsAllocations(each.listener())).toList();
  }

  /** Describing a collection to a listener takes longer than allocating it. */
  private static boolean hearsAllocations(AllocatorListener listener) {
    try {
      return !listener
          .getClass()
          .getMethod("allocated", CollectionDTO.class)
          .getDeclaringClass()
          .equals(AllocatorListener.class);
    } catch (NoSuchMethodException | LinkageError _) {
      return true;
    }
  }

  /** Tells whether an allocation is worth describing. */
  public boolean hasAllocationListeners() {
    return !allocationListeners.isEmpty();
  }

  /** Tells of an allocation, as {@link #tell} does. */
  public void allocated(Supplier<CollectionDTO> describe) {
    tell(allocationListeners, describe, AllocatorListener::allocated);
  }

  /**
   * Describes an event now, once for each listener, and has each told at the end of the {@link
   * CallScope}.
   */
  public <T> void tell(Supplier<T> describe, BiConsumer<AllocatorListener, T> event) {
    tell(listeners, describe, event);
  }

  private static <T> void tell(
      List<Listening> listeners, Supplier<T> describe, BiConsumer<AllocatorListener, T> event) {
    if (!listeners.isEmpty()) {
      CallScope.run(
          () -> {
            for (Listening each : listeners) {
              T described = describe.get();
              CallScope.tell(each.recipient(), () -> event.accept(each.listener(), described));
            }
          });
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
    tell(entry, AllocatorListener::refused);
  }

  /** Notes and logs that a client has dropped something unclosed. */
  public void dropped(Client owner, String what, Origin origin) {
    long timeMillis = System.currentTimeMillis();
    String bundle = owner.name();
    append(
        leaks,
        () -> {
          LeakDTO leak = leak(bundle, what, timeMillis, origin);
          leak.dropped = true;
          return leak;
        });
    logDropped(owner, what, origin);
  }

  /** Notes and logs that a weak holder has not let go. */
  public void lingers(Client owner, String what) {
    long timeMillis = System.currentTimeMillis();
    String bundle = owner.name();
    append(
        leaks,
        () -> {
          LeakDTO leak = leak(bundle, what, timeMillis, Origin.now());
          leak.weak = true;
          return leak;
        });
    owner.log(owner + " keeps a " + what + " although it was asked to close it", LOG::warn);
  }

  /** Only logs that, for what is listed as long as it is held. */
  public static void logDropped(Client owner, String what, Origin origin) {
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
