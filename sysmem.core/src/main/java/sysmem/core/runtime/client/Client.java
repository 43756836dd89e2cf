package sysmem.core.runtime.client;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.text.Printable;

/** One run of a client bundle, from its first use of the allocator until it stops. */
public final class Client {
  private final String name;
  private final long id;
  private final Set<Possession> possessions = ConcurrentHashMap.newKeySet();
  private final Allowance collections = new Allowance(this, "collections", "max.collections");
  private final Allowance tokens = new Allowance(this, "tokens", "max.tokens");
  private volatile boolean stopped;

  /** Takes the bundle's symbolic name and id, which the client cannot choose at run time. */
  public Client(String name, long id) {
    this.name = Printable.escape(name);
    this.id = id;
  }

  /** Returns the bundle's symbolic name. */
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

  /** Tells whether the bundle has stopped. */
  public boolean hasStopped() {
    return stopped;
  }

  /** Returns the refusal for a call that comes after that. */
  public SysmemException stoppedRefusal() {
    return new SysmemException(Status.BAD_STATE, this + " has stopped");
  }

  /**
   * Records a possession, and tells whether that was in time. If not, the caller must treat the
   * owner as stopped.
   */
  public boolean tryOwn(Possession possession) {
    possessions.add(possession);
    // Added before the check: either stop() sees the possession, or this sees the flag.
    if (stopped) {
      possessions.remove(possession);
      return false;
    }
    return true;
  }

  /** Records a possession, or throws {@code BAD_STATE} if the client has stopped. */
  public void own(Possession possession) {
    if (!tryOwn(possession)) {
      throw stoppedRefusal();
    }
  }

  /** Forgets a possession that has ended or changed hands. */
  public void disown(Possession possession) {
    possessions.remove(possession);
  }

  /** Ends everything that the client still owns. */
  public void stop() {
    stopped = true;
    for (Possession possession : List.copyOf(possessions)) {
      possessions.remove(possession);
      possession.ownerStopped(this);
    }
  }

  @Override
  public String toString() {
    return "bundle " + name + " [" + id + "]";
  }
}
