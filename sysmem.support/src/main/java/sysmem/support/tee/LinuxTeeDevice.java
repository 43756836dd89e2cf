package sysmem.support.tee;

import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import sysmem.api.SysmemException;
import sysmem.api.secure.TeeDevice;
import sysmem.support.component.Settings;
import sysmem.support.custody.Kept;
import sysmem.support.linux.Descriptor;

/**
 * The kernel's TEE device. It stays open for good, since closing it would end the session that
 * guards live buffers.
 */
public final class LinuxTeeDevice implements TeeDevice {
  private final String path;
  private final Descriptor device;

  /** Opens a device such as {@code /dev/tee0}, or says what is missing. */
  public LinuxTeeDevice(String path) {
    this.path = path;
    device =
        Kept.forGood(path, Descriptor.class, () -> open(Settings.parse("path", path, Path::of)));
  }

  private static Descriptor open(Path path) {
    try {
      return Descriptor.open(path, Descriptor.READ_WRITE);
    } catch (SysmemException e) {
      throw new SysmemException(
          e.status(),
          switch (e.status()) {
            case NOT_FOUND ->
                path + " is missing; the kernel needs CONFIG_OPTEE, and the board a TEE";
            case ACCESS_DENIED ->
                "permission to open "
                    + path
                    + " is denied; join the group 'tee' and add the udev rule KERNEL==\""
                    + path.getFileName()
                    + "\", GROUP=\"tee\", MODE=\"0660\"";
            default -> e.getMessage();
          },
          e);
    }
  }

  @Override
  public String name() {
    return path;
  }

  @Override
  public int ioctl(long request, MemorySegment argument) {
    return device.ioctl(request, argument);
  }

  @Override
  public MemorySegment mapSharedMemory(int descriptor, long sizeBytes) {
    try (Descriptor shared = Descriptor.adopt(descriptor, "shared memory of " + path)) {
      return shared.map(sizeBytes).segment();
    }
  }

  @Override
  public boolean isEmulated() {
    return false;
  }
}
