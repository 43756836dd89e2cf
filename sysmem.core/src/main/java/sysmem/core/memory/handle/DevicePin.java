package sysmem.core.memory.handle;

import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.Pin;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.HoldDTO;
import sysmem.core.memory.allocation.Hold;
import sysmem.core.memory.allocation.Window;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.journal.Origin;

/** A pin. Only closing it lets the buffer go, since we cannot know when a device has finished. */
final class DevicePin extends Hold implements Pin {

  private final Window window;
  private final OptionalLong physicalAddress;
  private final AtomicBoolean pinned = new AtomicBoolean();

  private DevicePin(Window window, Origin origin) {
    super(window.buffer(), HoldDTO.Kind.PIN, origin);
    this.window = window;
    physicalAddress =
        buffer.lease().physicalAddress().stream()
            .map(start -> start + window.offsetBytes())
            .findFirst();
  }

  static Pin open(Window window, Client owner, Origin origin) {
    var pin = new DevicePin(window, origin);
    pin.acquire(owner);
    try {
      window.buffer().pages().pin(window);
    } catch (RuntimeException e) {
      pin.release();
      throw e;
    }
    pin.pinned.set(true);
    return pin;
  }

  @Override
  public OptionalLong physicalAddress() {
    if (!pinned.get()) {
      throw new SysmemException(Status.BAD_STATE, "this pin of " + buffer + " is closed");
    }
    return physicalAddress;
  }

  @Override
  public void close() {
    if (pinned.getAndSet(false)) {
      buffer.pages().unpin(window);
      release();
    }
  }
}
