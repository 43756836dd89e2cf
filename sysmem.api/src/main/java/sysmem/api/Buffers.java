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

  /**
   * Returns the settings, which are equal for every participant. A late one's also refuse to lay
   * out what it could not use.
   */
  BufferSettings settings();

  /**
   * Returns the handles in buffer order; none for a participant with no constraints or with {@code
   * NONE} usage. Where each plane has memory of its own, they are the first plane's.
   */
  List<BufferHandle> handles();

  /**
   * Returns one buffer's handle for each of its {@linkplain BufferSettings#planeSizesBytes separate
   * planes}, or else its only one; none for a participant without handles.
   *
   * @since 1.1
   */
  List<BufferHandle> planeHandles(int bufferIndex);

  /**
   * Maps every handle as {@link BufferHandle#map()} does, in the order of {@link #handles} and then
   * of any further planes. The mappings end together: closing one closes them all, which takes no
   * longer than closing one.
   *
   * @since 1.1
   */
  List<Mapping> mapAll();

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

  /**
   * Returns the number by which reports and {@link BufferInfo} know the collection.
   *
   * @since 1.1
   */
  long collectionId();

  /**
   * Returns the index of the buffer of each of the {@link #handles}. They count up from 0, except
   * that an elastic participant may see gaps.
   *
   * @since 1.2
   */
  List<Integer> indexes();
}
