package sysmem.core.handle;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.allocation.Buffer;
import sysmem.core.client.Client;
import sysmem.core.client.Possession;

/** A client's counted reference to a buffer, which is given up at most once. */
abstract class Hold implements Possession {
  final Buffer buffer;

  /** Null once the reference is given up. */
  private final AtomicReference<@Nullable Client> owner;

  Hold(Buffer buffer, Client owner) {
    this.buffer = buffer;
    this.owner = new AtomicReference<>(owner);
  }

  /** Takes the reference, or throws {@code BAD_STATE} if the buffer or the owner has gone. */
  final void acquire() {
    Client client = owner();
    if (!buffer.tryRetain()) {
      throw closed();
    }
    try {
      client.own(this);
    } catch (SysmemException e) {
      release();
      throw e;
    }
  }

  /** Returns the owner, or throws {@code BAD_STATE} if the reference is given up. */
  final Client owner() {
    Client client = owner.get();
    if (client == null) {
      throw closed();
    }
    return client;
  }

  final boolean isHeld() {
    return owner.get() != null;
  }

  final void ifHeld(Consumer<Client> action) {
    Optional.ofNullable(owner.get()).ifPresent(action);
  }

  final void transferTo(Client adopter) {
    Client previous = owner();
    if (previous.equals(adopter)) {
      return;
    }
    if (!owner.compareAndSet(previous, adopter)) {
      transferTo(adopter);
      return;
    }
    previous.disown(this);
    if (!adopter.tryOwn(this)) {
      ownerStopped(adopter);
    }
  }

  /** Gives up the reference, whoever owns it. */
  final void release() {
    released(owner.getAndSet(null));
  }

  /** Gives up the reference if the client still owns it. */
  final void releaseIfOwnedBy(Client client) {
    if (owner.compareAndSet(client, null)) {
      released(client);
    }
  }

  private void released(@Nullable Client client) {
    if (client != null) {
      client.disown(this);
      buffer.release();
    }
  }

  final SysmemException closed() {
    return new SysmemException(
        Status.BAD_STATE, "this handle to " + buffer + " is closed, or its owner has stopped");
  }
}
