package sysmem.api;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.constraints.BufferSettings;

/**
 * What a participant gets from an allocation: the agreed settings, and its own handle to each
 * buffer.
 */
@ProviderType
public interface Buffers extends AutoCloseable {
  /**
   * Returns the number of buffers in the collection, whether or not this participant has handles.
   */
  int count();

  /** Returns the settings, which are the same for every participant. */
  BufferSettings settings();

  /**
   * Returns the handles in buffer order; none for a participant with no constraints or with {@code
   * NONE} usage.
   */
  List<BufferHandle> handles();

  /** Returns the name of the heap that supplied the memory. */
  String heapName();

  /**
   * Tells whether that heap only stands in for hardware: its contiguity, protection or host
   * resource is not real.
   */
  boolean isEmulated();

  /**
   * Tells whether the buffers started out zeroed. Only a secure heap that the board expressly
   * accepts says no.
   */
  boolean isZeroed();

  /**
   * Closes every handle that no other client has adopted. To keep one for longer, duplicate it
   * first.
   */
  @Override
  void close();
}
