package sysmem.devices;

import java.lang.foreign.Arena;
import java.time.Duration;
import sysmem.api.BufferHandle;
import sysmem.api.CpuAccess;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.devices.driver.DeviceMemories;
import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;
import sysmem.support.linux.Descriptor;

/**
 * A fence, as the {@code sync_file} descriptor in which it travels between drivers and processes.
 */
public final class SyncFile implements OpenDescriptor {
  private static final int POLLIN = 0x1;
  private static final int SYNC_READ = 1;
  private static final int SYNC_WRITE = 2;
  private static final Request EXPORT =
      Request.readWrite("DMA_BUF_IOCTL_EXPORT_SYNC_FILE", 'b', 2, "u32 flags; u32 fd");
  private static final Request IMPORT =
      Request.write("DMA_BUF_IOCTL_IMPORT_SYNC_FILE", 'b', 3, "u32 flags; u32 fd");

  private final Descriptor file;

  private SyncFile(int number) {
    file = Descriptor.adopt(number, "a sync_file");
  }

  /** Takes a descriptor over. Only {@link #close} closes it. */
  public static SyncFile adopt(int number) {
    return new SyncFile(number);
  }

  /** Returns a fence for the work that a use of a buffer must wait for. Needs Linux 6.0. */
  public static SyncFile before(BufferHandle buffer, CpuAccess.Direction use) {
    return adopt(send(EXPORT, buffer, use, -1));
  }

  /**
   * Has everyone who waits for a buffer wait for this fence too, which stands for a use of it.
   * Needs Linux 6.0.
   */
  public void attachTo(BufferHandle buffer, CpuAccess.Direction use) {
    var _ = send(IMPORT, buffer, use, number());
  }

  private static int send(
      Request request, BufferHandle buffer, CpuAccess.Direction use, int fence) {
    try (OpenDescriptor exported = DeviceMemories.exportDmaBuf(buffer);
        Descriptor dmaBuf = Descriptor.duplicate(exported.number());
        Arena arena = Arena.ofConfined()) {
      Struct argument =
          request
              .argument(arena)
              .set("flags", use == CpuAccess.Direction.READ ? SYNC_READ : SYNC_WRITE)
              .set("fd", fence);
      return (int)
          request
              .ask(dmaBuf, argument)
              .orElseThrow(
                  () ->
                      new SysmemException(
                          Status.NOT_SUPPORTED,
                          "the kernel refuses "
                              + request.name()
                              + ", which needs Linux 6.0 and a real sync_file"))
              .get("fd");
    }
  }

  /** Waits for the fence, and tells whether it has been signalled. */
  public boolean await(Duration timeout) {
    return file.await(POLLIN, timeout);
  }

  @Override
  public int number() {
    return file.number();
  }

  @Override
  public int detach() {
    return file.detach();
  }

  @Override
  public void close() {
    file.close();
  }
}
