package sysmem.core.memory.allocation;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.HoldList;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.journal.Journal;
import sysmem.core.runtime.journal.Origin;

/**
 * A client's counted reference to a buffer, which is given up at most once. The buffer lists it, so
 * that reports can say who holds what.
 */
public class Hold extends HoldList.Entry {
  private static final Logger LOG = LoggerFactory.getLogger(Hold.class);

  /** The buffer that is held. */
  public final Buffer buffer;

  /** Its neighbours in the buffer's list, which the buffer's lock guards. */
  @Nullable Hold previous;

  @Nullable Hold next;

  final HoldDTO.Kind kind;
  final boolean weak;
  private final Origin origin;

  /** Null once the reference is given up. Changed under the buffer's lock. */
  private volatile @Nullable Client owner;

  private volatile boolean abandoned;

  /** Makes a hold that has yet to be {@linkplain #acquire acquired}. */
  public Hold(Window window, HoldDTO.Kind kind, Origin origin) {
    buffer = window.buffer();
    weak = window.weak();
    this.kind = kind;
    this.origin = origin;
  }

  /** Takes the reference, or throws {@code BAD_STATE} if the buffer or the client has gone. */
  public final void acquire(Client client) {
    if (!buffer.tryRetain()) {
      throw closed();
    }
    synchronized (buffer) {
      // Listed first, so that a client that stops after the check finds the hold.
      client.holds().add(this);
      if (!client.hasStopped()) {
        owner = client;
        buffer.link(this);
        buffer.holdersChanged();
        return;
      }
      client.holds().remove(this);
    }
    buffer.release();
    throw client.stoppedRefusal();
  }

  /** Returns the owner, or throws {@code BAD_STATE} if the reference is given up. */
  public final Client owner() {
    Client client = owner;
    if (client == null) {
      throw closed();
    }
    return client;
  }

  /** Tells whether the reference has yet to be given up. */
  public final boolean isHeld() {
    return owner != null;
  }

  /** Makes another client the owner. */
  public final void transferTo(Client adopter) {
    synchronized (buffer) {
      owner().holds().remove(this);
      adopter.holds().add(this);
      owner = adopter;
      buffer.holdersChanged();
    }
    if (adopter.hasStopped()) {
      ownerStopped(adopter);
    }
  }

  /** Gives up the reference, whoever owns it. */
  public final void release() {
    releaseIfOwnedBy(null);
  }

  /** Gives up the reference if the client still owns it; null stands for any. */
  public final void releaseIfOwnedBy(@Nullable Client client) {
    Client former;
    synchronized (buffer) {
      former = owner;
      if (former == null || (client != null && !client.equals(former))) {
        return;
      }
      owner = null;
      former.holds().remove(this);
      buffer.unlink(this);
      buffer.holdersChanged();
    }
    buffer.dropLocksUnlessHeldBy(former);
    buffer.holdEnded(this);
    buffer.release();
  }

  /** Runs a step that may give up the reference, as a call of its owner's. */
  public final void asOwner(Runnable step) {
    Client client = owner;
    CallScope.run(client == null ? null : client.recipient(), step);
  }

  /** Reports a hold whose client has dropped it, but which is not safe to give up. */
  public final void abandon() {
    Client client = owner;
    if (client != null) {
      abandoned = true;
      Journal.logDropped(client, toString(), origin);
    }
  }

  /** Reports that the hold's client has dropped it. */
  public final void reportDropped(Journal journal) {
    Client client = owner;
    if (client != null) {
      journal.dropped(client, toString(), origin);
    }
  }

  @Override
  protected final void revoke(Client stopped) {
    boolean isOwn;
    // The lock waits for an acquisition that is under way.
    synchronized (buffer) {
      isOwn = isOwnedBy(stopped);
    }
    if (isOwn) {
      ownerStopped(stopped);
    }
    buffer.dropLocksUnlessHeldBy(stopped);
  }

  /** Ends this if that is safe. By default it is not, and the holder is reported. */
  protected void ownerStopped(Client stopped) {
    LOG.warn(
        "{} has stopped with {} still {}",
        stopped,
        buffer,
        kind == HoldDTO.Kind.PIN
            ? "pinned; the memory is kept until the pin is closed"
            : "mapped; the memory is kept until that arena closes");
  }

  final Optional<Client> holder() {
    return Optional.ofNullable(owner);
  }

  final boolean isOwnedBy(Client client) {
    return client.equals(owner);
  }

  /**
   * Describes a hold that is in its buffer's list, and adds it to the leaks if its owner has
   * stopped or dropped it. Call it under the buffer's lock.
   */
  final HoldDTO describe(List<LeakDTO> leaks) {
    HoldDTO dto = describe(kind, owner(), origin.timeMillis());
    dto.abandoned = abandoned || owner().hasStopped();
    if (dto.abandoned) {
      LeakDTO leak = Journal.leak(dto.bundle, toString(), origin.timeMillis(), origin);
      leak.stillHeld = true;
      leak.dropped = abandoned;
      leaks.add(leak);
    }
    return dto;
  }

  /** Describes a hold of any kind. */
  public static HoldDTO describe(HoldDTO.Kind kind, Client owner, long sinceMillis) {
    var dto = new HoldDTO();
    dto.kind = kind;
    dto.bundle = owner.name();
    dto.sinceMillis = sinceMillis;
    return dto;
  }

  /** Returns the refusal for a use after closing. */
  public final SysmemException closed() {
    return new SysmemException(
        Status.BAD_STATE, "this " + this + " is closed, or its owner has stopped");
  }

  @Override
  public final String toString() {
    return kind.name().toLowerCase(Locale.ROOT)
        + (kind == HoldDTO.Kind.HANDLE ? " to " : " of ")
        + buffer;
  }
}
