package sysmem.core.handle;

import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Pin;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.allocation.Window;
import sysmem.core.client.Client;

/** A pin. Only closing it lets the buffer go, since we cannot know when a device has finished. */
final class DevicePin extends Hold implements Pin {
  private static final Logger LOG = LoggerFactory.getLogger(DevicePin.class);

  private final Window window;
  private final OptionalLong physicalAddress;
  private final AtomicBoolean pinned = new AtomicBoolean();

  private DevicePin(Window window, Client owner) {
    super(window.buffer(), owner);
    this.window = window;
    physicalAddress =
        buffer.lease().physicalAddress().stream()
            .map(start -> start + window.offsetBytes())
            .findFirst();
  }

  static Pin open(Window window, Client owner) {
    var pin = new DevicePin(window, owner);
    pin.acquire();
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
  public void ownerStopped(Client owner) {
    LOG.warn(
        "{} has stopped with {} still pinned; the memory is kept until the pin is closed",
        owner,
        buffer);
  }

  @Override
  public void close() {
    if (pinned.getAndSet(false)) {
      buffer.pages().unpin(window);
      release();
    }
  }
}
