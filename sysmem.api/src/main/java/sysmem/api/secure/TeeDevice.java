package sysmem.api.secure;

import java.lang.foreign.MemorySegment;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.SysmemException;

/**
 * A device such as {@code /dev/tee0}, at the level of Linux's {@code tee.h}. A backend speaks to
 * its TEE through this service, so a simulator in its place is sent the very same bytes.
 */
@ConsumerType
public interface TeeDevice {
  /** Returns what identifies the open device. Sessions made under one name stay valid under it. */
  String name();

  /**
   * Sends a request, and returns the call's result.
   *
   * @throws SysmemException if the call fails; a refusal by the TEE comes in the argument instead
   */
  int ioctl(long request, MemorySegment argument);

  /**
   * Maps for good the shared memory whose descriptor a request has returned, and closes that
   * descriptor.
   */
  MemorySegment mapSharedMemory(int descriptor, long sizeBytes);

  /** Tells whether the TEE is only simulated. */
  boolean isEmulated();
}
