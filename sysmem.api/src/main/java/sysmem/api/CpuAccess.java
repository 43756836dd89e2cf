package sysmem.api;

import org.osgi.annotation.versioning.ProviderType;

/**
 * A period in which the CPU uses a buffer. Opening and closing it do the cache maintenance that the
 * heap needs.
 */
@ProviderType
public interface CpuAccess extends AutoCloseable {
  /** What the CPU does with the buffer. */
  enum Direction {
    READ,
    WRITE,
    READ_WRITE
  }

  /** Hands the buffer back to devices. Does nothing if already closed. */
  @Override
  void close();
}
