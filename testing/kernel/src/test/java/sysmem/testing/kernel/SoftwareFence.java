package sysmem.testing.kernel;

import java.lang.foreign.Arena;
import java.nio.file.Path;
import sysmem.devices.SyncFile;
import sysmem.devices.driver.Request;
import sysmem.support.linux.Descriptor;

/** A real fence of the kernel's sw_sync, which a test signals. */
final class SoftwareFence implements AutoCloseable {
  private static final Request CREATE =
      Request.readWrite("SW_SYNC_IOC_CREATE_FENCE", 'W', 0, "u32 value; u8 name[32]; u32 fence");
  private static final Request SIGNAL = Request.write("SW_SYNC_IOC_INC", 'W', 1, "u32 count");

  private final Descriptor timeline =
      Descriptor.open(Path.of("/sys/kernel/debug/sync/sw_sync"), Descriptor.READ_WRITE);
  final SyncFile file =
      SyncFile.adopt(
          (int)
              CREATE.send(timeline, CREATE.argument(Arena.ofAuto()).set("value", 1)).get("fence"));

  void signal() {
    SIGNAL.send(timeline, SIGNAL.argument(Arena.ofAuto()).set("count", 1));
  }

  @Override
  public void close() {
    file.close();
    timeline.close();
  }
}
