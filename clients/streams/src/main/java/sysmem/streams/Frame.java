package sysmem.streams;

import java.util.List;
import java.util.function.Supplier;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferHandle;
import sysmem.api.constraints.BufferSettings;

/** One turn with one of a stream's buffers. */
@ProviderType
public interface Frame extends AutoCloseable {
  /**
   * Returns the buffer's handle, or one for each of its separate planes. They are the stream's, so
   * do not close them. Mapping one into a confined arena is cheap, and does the cache maintenance.
   */
  List<BufferHandle> handles();

  /**
   * Returns what is kept with this frame's buffer from frame to frame, such as its framebuffer. The
   * buffer's first frame makes it, and it is closed when the stream closes the buffer.
   */
  <T extends AutoCloseable> T perBuffer(Class<T> type, Supplier<T> make);

  /** Returns the settings of the buffer's collection. */
  BufferSettings settings();

  /** Returns what a producer fills in before it sends, and a consumer reads. */
  Picture picture();

  /** Returns GStreamer's caps for it. */
  String caps();

  /** Returns the stream's tags as they were when it came, or an empty string. */
  String tags();

  /**
   * Closes a consumer's frame that a device is still reading. The buffer is not drawn in again
   * until the fence has signalled.
   *
   * @param fenceNumber a sync file's descriptor, which stays the caller's
   */
  void closeAfter(int fenceNumber);

  /** Gives the buffer back. Does nothing if already closed. */
  @Override
  void close();
}
