package sysmem.core.memory.handle;

import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.Pin;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.HoldDTO;
import sysmem.core.memory.allocation.Hold;
import sysmem.core.memory.allocation.Window;
import sysmem.core.runtime.client.Client;

/**
 * A pin. Only closing it lets the buffer go, since we cannot know when a device has finished; one
 * that is dropped is reported.
 */
final class DevicePin implements Pin {
  private final Hold hold;
  private final Window window;
  private final OptionalLong physicalAddress;
  private final AtomicBoolean pinned = new AtomicBoolean(true);
  private final Cleaner.Cleanable watch;

  DevicePin(Window window, Client owner, HandleIssuer issuer) {
    this.window = window;
    physicalAddress =
        issuer.physicalAddress(window.buffer().lease(), owner).stream()
            .map(start -> start + window.offsetBytes())
            .findFirst();
    hold = new Hold(window, HoldDTO.Kind.PIN, issuer.origin());
    hold.acquire(owner);
    try {
      window.buffer().pages().pin(window);
    } catch (RuntimeException e) {
      hold.release();
      throw e;
    }
    watch = issuer.leakDetector().watch(this, hold::isHeld, hold::abandon);
  }

  @Override
  public OptionalLong physicalAddress() {
    if (!pinned.get()) {
      throw new SysmemException(Status.BAD_STATE, "this pin of " + window.buffer() + " is closed");
    }
    return physicalAddress;
  }

  @Override
  public void close() {
    if (pinned.getAndSet(false)) {
      window.buffer().pages().unpin(window);
      try {
        hold.asOwner(hold::release);
        watch.clean();
      } finally {
        Reference.reachabilityFence(this);
      }
    }
  }
}
