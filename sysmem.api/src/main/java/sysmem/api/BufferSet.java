package sysmem.api;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/**
 * The buffers that an elastic collection had at one moment. A buffer is known by its id, which is
 * that of its first plane's handle and is never used again.
 *
 * @since 1.2
 */
@ProviderType
public interface BufferSet {
  /**
   * Returns the ids of all its buffers, in the order of their indexes. Close any other that you
   * hold.
   */
  List<Long> ids();

  /** Returns handles to those buffers that the caller lacked. The caller must close them. */
  Buffers added();

  /** Returns how many buffers must stay. Any beyond that are spare. */
  int guaranteedCount();

  /**
   * Returns the spare buffers whose memory another request is waiting for. A participant with the
   * write right should remove that many idle buffers at once: these if they are idle, and otherwise
   * others.
   */
  List<Long> askedBack();
}
