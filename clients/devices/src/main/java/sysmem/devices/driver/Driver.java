package sysmem.devices.driver;

import java.lang.foreign.MemorySegment;
import java.time.Duration;
import sysmem.api.BufferHandle;
import sysmem.api.OpenDescriptor;
import sysmem.support.linux.Descriptor;

/** An open device. Tests put a fake in its place for drivers that cannot run in a guest. */
public interface Driver extends AutoCloseable {
  /** Takes a descriptor over. */
  static Driver of(Descriptor device) {
    return new Driver() {
      @Override
      public void ioctl(long request, MemorySegment argument) {
        device.ioctl(request, argument);
      }

      @Override
      public boolean await(int events, Duration timeout) {
        return device.await(events, timeout);
      }

      @Override
      public OpenDescriptor export(BufferHandle handle) {
        return DeviceMemories.exportDmaBuf(handle);
      }

      @Override
      public int number() {
        return device.number();
      }

      @Override
      public void close() {
        device.close();
      }

      @Override
      public String toString() {
        return device.toString();
      }
    };
  }

  /** Sends a request. */
  void ioctl(long request, MemorySegment argument);

  /** Waits for {@code poll}'s events, or for an error, and tells whether either came. */
  boolean await(int events, Duration timeout);

  /** Returns a descriptor of a buffer that this driver can import. */
  OpenDescriptor export(BufferHandle handle);

  /** Returns its descriptor. */
  int number();

  @Override
  void close();
}
