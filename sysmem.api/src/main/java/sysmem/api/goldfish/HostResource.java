package sysmem.api.goldfish;

import org.osgi.annotation.versioning.ConsumerType;

/**
 * What an emulator's host keeps for one buffer. It is created once, and destroyed after the
 * buffer's last reference.
 */
@ConsumerType
public interface HostResource {
  /** What the host takes the bytes for. */
  enum Kind {
    DATA_BUFFER,
    COLOR_BUFFER
  }

  /** Returns the number by which the host's renderer knows the resource. */
  long hostId();

  /** Returns what the host takes the bytes for. */
  Kind kind();

  /** Returns how many bytes the resource holds. */
  long sizeBytes();
}
