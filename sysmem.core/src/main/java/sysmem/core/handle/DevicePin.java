package sysmem.core.handle;

import java.util.OptionalLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Pin;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.allocation.Buffer;
import sysmem.core.client.Client;

/** A pin. Only closing it lets the buffer go, since we cannot know when a device has finished. */
final class DevicePin extends Hold implements Pin {
  private static final Logger LOG = LoggerFactory.getLogger(DevicePin.class);

  private DevicePin(Buffer buffer, Client owner) {
    super(buffer, owner);
  }

  static Pin open(Buffer buffer, Client owner) {
    var pin = new DevicePin(buffer, owner);
    pin.acquire();
    return pin;
  }

  @Override
  public OptionalLong physicalAddress() {
    if (!isHeld()) {
      throw new SysmemException(Status.BAD_STATE, "this pin of " + buffer + " is closed");
    }
    return buffer.lease().physicalAddress();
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
    release();
  }
}
