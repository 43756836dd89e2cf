package sysmem.api;

import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.constraints.BufferSettings;

/**
 * Which buffer a handle or a descriptor is of.
 *
 * @since 1.1
 */
@ProviderType
public interface BufferInfo {
  /** Returns {@link Buffers#collectionId}. */
  long collectionId();

  /** Returns the buffer's place in its collection. */
  int bufferIndex();

  /** Returns which separate plane it is; 0 where the planes are together. */
  int planeIndex();

  /** Returns the collection's settings. */
  BufferSettings settings();
}
