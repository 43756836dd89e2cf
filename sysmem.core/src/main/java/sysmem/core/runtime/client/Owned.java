package sysmem.core.runtime.client;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import sysmem.api.SysmemException;

/**
 * A resource that is closed once: by its client, or when that client stops.
 *
 * @param <T> the resource
 */
public final class Owned<T> {
  private final T resource;
  private final Consumer<T> closer;
  private final Client owner;
  private final OwnedResource registration = _ -> close();
  private final AtomicBoolean open = new AtomicBoolean(true);

  /** Takes a resource over. If the owner has stopped, closes it and throws {@code BAD_STATE}. */
  public Owned(T resource, Consumer<T> closer, Client owner) {
    this.resource = resource;
    this.closer = closer;
    this.owner = owner;
    try {
      owner.own(registration);
    } catch (SysmemException e) {
      close();
      throw e;
    }
  }

  /** Returns the resource, which itself must refuse use once it is closed. */
  public T get() {
    return resource;
  }

  /** Tells whether it has yet to be closed. */
  public boolean isOpen() {
    return open.get();
  }

  /** Closes it, the first time. */
  public void close() {
    if (open.getAndSet(false)) {
      owner.disown(registration);
      closer.accept(resource);
    }
  }
}
