package sysmem.devices.kms;

import java.lang.foreign.Arena;
import java.util.concurrent.atomic.AtomicBoolean;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.image.ImageLayout;

/** A buffer that a KMS device has accepted. */
public final class Framebuffer implements AutoCloseable {
  private final KmsDevice device;
  private final int id;
  private final ImageLayout layout;
  private final AtomicBoolean open = new AtomicBoolean(true);

  Framebuffer(KmsDevice device, int id, ImageLayout layout) {
    this.device = device;
    this.id = id;
    this.layout = layout;
  }

  /**
   * Returns its KMS object, or throws {@code BAD_STATE} once it is closed, as the number may then
   * be another's.
   */
  public int id() {
    if (!open.get()) {
      throw new SysmemException(Status.BAD_STATE, "the framebuffer is closed");
    }
    return id;
  }

  /** Returns the image in it. */
  public ImageLayout layout() {
    return layout;
  }

  /**
   * Removes it, which turns off any plane that shows it. Does nothing if it or its device is closed
   * already.
   */
  @Override
  public void close() {
    try (Arena arena = Arena.ofConfined()) {
      if (open.getAndSet(false)) {
        device.removeFramebuffer(Drm.REMOVE_FRAMEBUFFER.argument(arena).set("id", id));
      }
    } catch (SysmemException e) {
      if (e.status() != Status.BAD_STATE) {
        throw e;
      }
    }
  }
}
