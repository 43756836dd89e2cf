package sysmem.core.runtime.client;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.foreign.Recipient;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.support.internal.log.RateLimits;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Printable;

/**
 * One run of a client bundle, from its first use of the allocator until it stops; or one connection
 * of a process.
 */
public final class Client {
  private static final RateLimits PEER_LINES = new RateLimits(100, Duration.ofSeconds(1));

  private final String name;
  private final String account;
  private final boolean peer;
  private final long id;
  private final Set<OwnedResource> resources = ConcurrentHashMap.newKeySet();
  private final HoldList holds = new HoldList();
  private final ClientHost host;
  private final Recipient recipient;
  private final Allowance collections;
  private final Allowance tokens;
  private final ProcessShare descriptors;
  private final ProcessShare mappings;
  private final ProcessShare addresses;
  private final Map<String, AtomicLong> chargedBytesByHeap = new ConcurrentHashMap<>();
  private volatile boolean stopped;
  private volatile boolean hasBeenElastic;
  private volatile boolean predatesDeviceExports = true;

  /**
   * Takes the bundle's symbolic name and id, which the client cannot choose at run time, and a test
   * for the classes of other bundles.
   */
  public Client(String name, long id, Predicate<Class<?>> isAnotherBundles, ClientHost host) {
    this(Printable.escape(name), Printable.escape(name), id, false, isAnotherBundles, host);
  }

  private Client(
      String name,
      String account,
      long id,
      boolean peer,
      Predicate<Class<?>> isAnotherBundles,
      ClientHost host) {
    this.name = name;
    this.account = account;
    this.peer = peer;
    this.id = id;
    this.host = host;
    Accounts accounts = host.accounts();
    Supplier<ClientPolicy> policy = host.policy();
    recipient = Recipient.forClient(toString(), isAnotherBundles, host.threads());
    collections = new Allowance(this, accounts, "collections", () -> policy.get().maxCollections());
    tokens = new Allowance(this, accounts, "tokens", () -> policy.get().maxTokens());
    descriptors =
        new ProcessShare(
            this, accounts, ProcessShare.Resource.DESCRIPTORS, () -> policy.get().maxDescriptors());
    mappings =
        new ProcessShare(
            this, accounts, ProcessShare.Resource.MAPPINGS, () -> policy.get().maxMappings());
    addresses = new ProcessShare(this, accounts, ProcessShare.Resource.ADDRESSES, () -> 0);
  }

  /** Makes the client of another process. */
  public static Client forPeer(long uid, DebugInfo label, ClientHost host) {
    String account = ClientPolicy.USER_PREFIX + uid;
    return new Client(
        account + " " + label.name() + "[" + label.id() + "]",
        account,
        label.id(),
        true,
        _ -> false,
        host);
  }

  /**
   * Returns what charges and the board's lists know it by: a symbolic name, or a process's user.
   */
  public String account() {
    return account;
  }

  /** Tells whether it is another process. */
  public boolean isPeer() {
    return peer;
  }

  /** Logs a line that this client has caused. A process's user gets only so many. */
  public void log(String line, Consumer<String> logger) {
    (peer ? PEER_LINES.admit(account) : Optional.of(""))
        .ifPresent(ending -> logger.accept(line + ending));
  }

  /** Notes that it has taken part as an elastic participant. */
  public void markElastic() {
    hasBeenElastic = true;
  }

  /** Tells whether it is a bundle that may take the outcome of a request to be known at once. */
  public boolean mayPredateReclaim() {
    return !peer && !hasBeenElastic;
  }

  /** Notes that the bundle cannot run on release 1.0. */
  public void markBuiltSinceDeviceExports() {
    predatesDeviceExports = false;
  }

  /**
   * Tells whether it may have been written for release 1.0, whose manual had devices take an
   * address from a pin.
   */
  public boolean predatesDeviceExports() {
    return predatesDeviceExports;
  }

  /** Returns what reports call it. */
  public String name() {
    return name;
  }

  /** Returns the bundle's id. */
  public long id() {
    return id;
  }

  /**
   * Returns the count of the collections that it has begun and that are open or have buffers left.
   */
  public Allowance collections() {
    return collections;
  }

  /** Returns the count of its open nodes. */
  public Allowance tokens() {
    return tokens;
  }

  /** Returns the count of the descriptors that are open for it. */
  public ProcessShare descriptors() {
    return descriptors;
  }

  /** Returns the count of the kernel's mappings that exist for it. */
  public ProcessShare mappings() {
    return mappings;
  }

  /** Returns the count of the bytes of addresses that it has reserved. */
  public ProcessShare addresses() {
    return addresses;
  }

  /** Returns its handles, mappings, pins and exports. */
  public HoldList holds() {
    return holds;
  }

  /** Returns where its stages are completed. */
  public Recipient recipient() {
    return recipient;
  }

  /**
   * Charges it for memory of a heap, and returns what takes refunds.
   *
   * @throws SysmemException {@code NO_MEMORY} if that would pass its quota
   */
  public LongConsumer charge(String heapName, long bytes) {
    AtomicLong used = chargedBytes(heapName);
    long limitBytes = host.policy().get().quotaBytes(account, heapName);
    long before = used.getAndUpdate(now -> bytes > limitBytes - now ? now : now + bytes);
    if (bytes > limitBytes - before) {
      throw new SysmemException(
          Status.NO_MEMORY,
          this
              + " is over its quota on heap '"
              + Printable.escape(heapName)
              + "': requested="
              + bytes
              + ", used="
              + before
              + ", limit="
              + limitBytes
              + " ("
              + ByteSize.format(limitBytes)
              + ")");
    }
    return refund -> used.addAndGet(-refund);
  }

  /** Returns how much more of a heap its quota allows. */
  public long quotaLeftBytes(String heapName) {
    return Math.max(
        0, host.policy().get().quotaBytes(account, heapName) - chargedBytes(heapName).get());
  }

  private AtomicLong chargedBytes(String heapName) {
    return chargedBytesByHeap.computeIfAbsent(
        heapName, heap -> host.accounts().chargeOf(account, "bytes on " + heap));
  }

  /** Tells whether it has no node, descriptor, socket or address space. */
  public boolean ownsNothing() {
    return resources.isEmpty();
  }

  /** Tells whether the bundle has stopped. */
  public boolean hasStopped() {
    return stopped;
  }

  /** Returns the refusal for a call that comes after that. */
  public SysmemException stoppedRefusal() {
    return new SysmemException(Status.BAD_STATE, this + " has stopped");
  }

  /**
   * Records a resource, and tells whether that was in time. If not, the caller must treat the owner
   * as stopped.
   */
  public boolean tryOwn(OwnedResource resource) {
    resources.add(resource);
    // Added before the check: either stop() sees the resource, or this sees the flag.
    if (stopped) {
      resources.remove(resource);
      return false;
    }
    return true;
  }

  /** Records a resource, or throws {@code BAD_STATE} if the client has stopped. */
  public void own(OwnedResource resource) {
    if (!tryOwn(resource)) {
      throw stoppedRefusal();
    }
  }

  /** Forgets a resource that has ended or changed hands. */
  public void disown(OwnedResource resource) {
    resources.remove(resource);
    host.onDisowned().run();
  }

  /** Ends everything that the client still owns. */
  public void stop() {
    stopped = true;
    CallScope.run(
        () -> {
          for (OwnedResource resource : List.copyOf(resources)) {
            resources.remove(resource);
            resource.ownerStopped(this);
          }
          holds.revokeAll(this);
          host.onStopped().accept(this);
        });
  }

  @Override
  public String toString() {
    return peer ? "process " + name : "bundle " + name + " [" + id + "]";
  }
}
