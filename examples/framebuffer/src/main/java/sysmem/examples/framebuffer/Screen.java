package sysmem.examples.framebuffer;

import java.nio.file.Files;
import java.nio.file.Path;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;

/**
 * The display's memory.
 *
 * @param device a device such as {@code /dev/fb0}; or, as emulation, a regular file, or empty for a
 *     memfd
 * @param sizeBytes how much of it to use, which must be no more than it has
 */
record Screen(String device, long sizeBytes) {
  boolean isEmulated() {
    return device.isEmpty() || Files.isRegularFile(Path.of(device));
  }

  MappedMemory map() {
    // Touching a mapping past the end of its file would kill the JVM.
    if (!device.isEmpty() && isEmulated() && Path.of(device).toFile().length() < sizeBytes) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "setting 'capacity' is " + sizeBytes + " bytes, but " + device + " is shorter");
    }
    try (Descriptor file =
        device.isEmpty()
            ? Descriptor.memfd("example-framebuffer", sizeBytes)
            : Descriptor.open(Path.of(device), Descriptor.READ_WRITE)) {
      return file.map(sizeBytes);
    }
  }
}
