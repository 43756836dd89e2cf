package sysmem.core.memory.heaps;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.HeapDTO;
import sysmem.core.negotiation.aggregate.Multiples;
import sysmem.core.runtime.client.Accounts;
import sysmem.core.runtime.foreign.Boundary;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.journal.Journal;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.linux.Platform;

/** Keeps track of heaps as they come and go, and of the requests that wait for one. */
public final class HeapRegistry {
  private static final Logger LOG = LoggerFactory.getLogger(HeapRegistry.class);

  /** Stands for whoever made the buffers that clients import. It serves no request. */
  private record Elsewhere(HeapProperties properties) implements Heap, NonBlocking {
    @Override
    public Block allocate(BlockRequest request) {
      throw new SysmemException(Status.NOT_SUPPORTED, "imported memory cannot be allocated");
    }
  }

  private static final class Waiter {
    final HeapProperties chosen;
    final Runnable resume;
    Scheduler.Deadline deadline = () -> {};

    Waiter(HeapProperties chosen, Runnable resume) {
      this.chosen = chosen;
      this.resume = resume;
    }
  }

  private final ExportIndex exportIndex = new ExportIndex();
  private final HeapNames names = new HeapNames();
  private final AtomicInteger bridgeCount = new AtomicInteger();
  private final Scheduler scheduler;
  private final Supplier<List<String>> obstacles;
  private final List<HeapSlot> slots = new ArrayList<>();
  private final Map<HeapKey, HeapAccount> accounts = new HashMap<>();
  private final DiscardPolicy discardPolicy = new DiscardPolicy(() -> policy().pressure());
  private final Accounts lasting;
  private final Journal journal;
  private final ExportWatch exports;
  private final AtomicLong nextSlotId;
  private final HeapSlot imports;
  private final Set<Waiter> waiters = new LinkedHashSet<>();
  private volatile ServingHeaps serving;

  /** Starts with no heaps; {@code obstacles} tells what is known of why heaps are absent. */
  public HeapRegistry(
      BoardPolicy policy, Scheduler scheduler, Accounts lasting, Supplier<List<String>> obstacles) {
    this.lasting = lasting;
    journal = new Journal(scheduler);
    exports = new ExportWatch(scheduler);
    nextSlotId = lasting.lasting("next heap id", () -> new AtomicLong(-1));
    this.scheduler = scheduler;
    this.obstacles = obstacles;
    serving = new ServingHeaps(policy, List.of());
    var elsewhere =
        new Elsewhere(
            HeapProperties.builder("imported", HeapType.SYSTEM_RAM)
                .zeroing(HeapProperties.Zeroing.BY_HEAP)
                .build());
    imports =
        new HeapSlot(
            elsewhere,
            elsewhere.properties(),
            HeapAccount.of(HeapKey.of(elsewhere.properties()), lasting),
            this);
  }

  /** Returns the policy in force. */
  public BoardPolicy policy() {
    return serving.policy;
  }

  /** Returns the scheduler for deadlines on heaps. */
  public Scheduler scheduler() {
    return scheduler;
  }

  /** Returns what keeps pageable heaps within their budgets. */
  public DiscardPolicy discardPolicy() {
    return discardPolicy;
  }

  /** Returns what waits for other processes to let go. */
  public ExportWatch exports() {
    return exports;
  }

  /** Returns what remembers and announces events. */
  public Journal journal() {
    return journal;
  }

  /** Returns a new way into a plug-in, with the board's timeout. */
  public Boundary boundaryFor(String party) {
    return Boundary.forPlugIn(party, () -> policy().heapCallTimeout(), scheduler);
  }

  /** Returns the heap that now serves for a chosen one. */
  public Optional<HeapSlot> serving(HeapProperties chosen) {
    return serving.serving(chosen);
  }

  /** Tells whether a call of the heap that now serves for a chosen one could block. */
  public boolean mayBlock(HeapProperties chosen) {
    return serving.serving(chosen).filter(HeapSlot::mayBlock).isPresent();
  }

  long newSlotId() {
    return nextSlotId.getAndIncrement();
  }

  /** Returns the slot that imported blocks are counted in. */
  public HeapSlot imports() {
    return imports;
  }

  /**
   * Returns the heaps that negotiation chooses from: the declared ones, present or not, and then
   * the others.
   */
  public List<HeapProperties> choices() {
    return serving.choices();
  }

  /** Tells whether every declared heap serves. */
  public boolean isReady() {
    return serving.missing().isEmpty();
  }

  /** Puts a new policy in force. Live buffers are not affected. */
  public void configure(BoardPolicy policy) {
    List<Waiter> served;
    synchronized (this) {
      served = lineUp(policy);
    }
    serving.objected().forEach(this::logState);
    checkNames(false);
    resume(served);
  }

  /** Warns of misspelt heaps in the policy; of all that are unknown, once no more are expected. */
  public void checkNames(boolean areAllIn) {
    List<String> registered;
    synchronized (this) {
      registered = slots.stream().map(slot -> slot.properties().name()).toList();
    }
    names.check(serving, registered, areAllIn);
  }

  /** Lets a heap serve, in place of any with the same name and type. */
  public HeapSlot add(Heap heap) {
    HeapProperties properties =
        heap instanceof NonBlocking
            ? requireNonNull(heap.properties(), "the heap's properties are null")
            : boundaryFor("the heap " + heap.getClass().getName())
                .call(() -> "to give its properties", heap::properties);
    HeapSlot slot;
    List<Waiter> served;
    synchronized (this) {
      slot =
          new HeapSlot(
              heap,
              properties,
              accounts.computeIfAbsent(HeapKey.of(properties), key -> HeapAccount.of(key, lasting)),
              this);
      slot.fitBudget();
      slots.add(slot);
      served = lineUp(policy());
    }
    logState(slot);
    checkNames(false);
    announce(
        slot, serving.objection(slot).isEmpty() ? HeapDTO.State.ACTIVE : HeapDTO.State.UNAVAILABLE);
    resume(served);
    return slot;
  }

  /** Throws unless a heap is allowed to serve, and supplies a page. */
  public void selfTest(HeapSlot slot) {
    serving
        .objection(slot)
        .ifPresent(
            objection -> {
              throw new SysmemException(Status.UNAVAILABLE, objection);
            });
    HeapSelfTest.run(slot);
  }

  /** Stops sending requests to a heap. Its buffers live on. */
  public void withdraw(HeapSlot slot) {
    List<Waiter> served;
    synchronized (this) {
      slot.markWithdrawn();
      served = lineUp(policy());
    }
    if (slot.hasBlocks()) {
      announce(slot, HeapDTO.State.DRAINING);
    }
    slot.leave();
    if (slot.isDraining()) {
      LOG.info("{} has gone, and drains", slot);
    }
    resume(served);
  }

  void drained(HeapSlot slot) {
    synchronized (this) {
      slots.remove(slot);
    }
    announce(slot, HeapDTO.State.UNAVAILABLE);
  }

  private void announce(HeapSlot slot, HeapDTO.State state) {
    journal.tell(() -> slot.describe(state), AllocatorListener::heapChanged);
  }

  /**
   * Calls {@code use} with the heap that serves for a chosen one: now if it is present, and
   * otherwise on another thread when it comes. The callee must {@linkplain HeapSlot#leave leave}
   * the slot. At the deadline, calls {@code fail} instead.
   */
  public void whenPresent(
      HeapProperties chosen, Consumer<HeapSlot> use, Consumer<SysmemException> fail) {
    while (true) {
      HeapSlot slot = serving.serving(chosen).orElse(null);
      if (slot != null && slot.enter()) {
        use.accept(slot);
        return;
      }
      synchronized (this) {
        if (serving.serving(chosen).isEmpty()) {
          var waiter =
              new Waiter(chosen, () -> CallScope.run(() -> whenPresent(chosen, use, fail)));
          Duration wait = policy().heapWait();
          waiters.add(waiter);
          waiter.deadline = scheduler.schedule(wait, () -> giveUp(waiter, wait, fail));
          return;
        }
      }
    }
  }

  /**
   * Describes every heap that is declared, present or draining, with its own figures if it gives
   * them in time.
   */
  public List<HeapDTO> describe() {
    return describe(HeapSlot::askForFigures);
  }

  /** Describes them without calling any. */
  public List<HeapDTO> outline() {
    return describe(slot -> slot::describe);
  }

  private List<HeapDTO> describe(Function<HeapSlot, Supplier<HeapDTO>> ask) {
    List<HeapSlot> known;
    ServingHeaps now;
    synchronized (this) {
      known = List.copyOf(slots);
      now = serving;
    }
    var heaps = new ArrayList<HeapDTO>();
    List<Supplier<HeapDTO>> answers = known.stream().map(ask).toList();
    for (int i = 0; i < known.size(); i++) {
      HeapDTO dto = answers.get(i).get();
      now.objection(known.get(i))
          .ifPresent(
              objection -> {
                dto.state = HeapDTO.State.UNAVAILABLE;
                dto.problem = objection;
              });
      heaps.add(dto);
    }
    for (HeapProperties missing : now.missing()) {
      if (now.objection(missing).isEmpty()) {
        heaps.add(describeAbsent(missing));
      }
    }
    heaps.sort(Comparator.comparing(heap -> heap.name));
    return heaps;
  }

  /** Returns a stand-in for each heap that negotiation chooses from, on a box with such pages. */
  public List<DryRunHeap> dryRunHeaps(long pageSizeBytes) {
    ServingHeaps now = serving;
    return now.choices().stream()
        .map(
            choice ->
                now.serving(choice)
                    .map(
                        slot ->
                            new DryRunHeap(
                                slot.properties(),
                                slot.describe(),
                                bytes ->
                                    Multiples.roundUp(
                                        slot.call(
                                            "to give a footprint",
                                            () -> slot.heap().footprintBytes(bytes)),
                                        pageSizeBytes == Platform.pageSizeBytes()
                                            ? 1
                                            : pageSizeBytes)))
                    .orElseGet(
                        () -> new DryRunHeap(choice, describeAbsent(choice), bytes -> bytes)))
        .toList();
  }

  private HeapDTO describeAbsent(HeapProperties declared) {
    HeapDTO dto = HeapSlot.describe(declared);
    dto.problem = whyAbsent(declared);
    return dto;
  }

  private void logState(HeapSlot slot) {
    HeapProperties properties = slot.properties();
    serving
        .objection(slot)
        .ifPresentOrElse(
            objection -> LOG.warn("{} does not serve: {}", slot, objection),
            () ->
                LOG.info(
                    "{} serves {}{}",
                    slot,
                    properties.type(),
                    properties.isEmulated() ? ", emulated" : ""));
  }

  private void giveUp(Waiter waiter, Duration wait, Consumer<SysmemException> fail) {
    synchronized (this) {
      if (!waiters.remove(waiter)) {
        return;
      }
    }
    fail.accept(
        new SysmemException(
            Status.UNAVAILABLE,
            HeapSlot.label(waiter.chosen)
                + " ("
                + waiter.chosen.type()
                + ") did not come within "
                + wait.toMillis()
                + " ms: "
                + whyAbsent(waiter.chosen)));
  }

  private String whyAbsent(HeapProperties chosen) {
    return serving
        .objection(chosen)
        .orElseGet(
            () -> {
              List<String> known = obstacles.get();
              return known.isEmpty()
                  ? "no bundle has registered it; check that its bundle is installed and configured"
                  : String.join("; ", known);
            });
  }

  /** Recomputes who serves, and takes out the waiters whose heap has come. */
  private List<Waiter> lineUp(BoardPolicy policy) {
    serving = new ServingHeaps(policy, slots.stream().filter(slot -> !slot.isWithdrawn()).toList());
    List<Waiter> served =
        waiters.stream().filter(waiter -> serving.serving(waiter.chosen).isPresent()).toList();
    served.forEach(waiters::remove);
    return served;
  }

  /** Not on the caller's thread, which is in the middle of starting the heap's bundle. */
  private void resume(List<Waiter> served) {
    for (Waiter waiter : served) {
      waiter.deadline.cancel();
      scheduler.execute(waiter.resume);
    }
  }

  /** Returns which buffer each exported file is. */
  public ExportIndex exportIndex() {
    return exportIndex;
  }

  /** Counts bridges to other processes as they open and close. */
  public void countBridges(int change) {
    bridgeCount.addAndGet(change);
  }

  /** Tells whether other processes can join collections. */
  public boolean hasBridge() {
    return bridgeCount.get() > 0;
  }
}
