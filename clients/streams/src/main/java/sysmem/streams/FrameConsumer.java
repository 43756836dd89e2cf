package sysmem.streams;

import java.time.Duration;
import java.util.Optional;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.SysmemException;

/** The end that shows frames. */
@ProviderType
public interface FrameConsumer extends AutoCloseable {
  /** What a consumer takes. */
  enum Option {
    /** It outlives its producer, and waits for the next. */
    RECONNECT,
    /** It gets the pictures of a paused stream. */
    STILLS,
    /**
     * It waits for each frame's {@linkplain Picture#fence fence} itself. Without this, a frame
     * comes only once that has signalled.
     */
    FENCES
  }

  /**
   * Waits for the next frame to be due, less the latency. Close it when you have finished with it.
   *
   * @return nothing at the end of the stream. More can follow after a seek, or from the next
   *     producer
   * @throws SysmemException {@code TIMED_OUT}; or the reason for the stream's failure, after the
   *     frames that came before it
   */
  Optional<Frame> next(Duration timeout) throws InterruptedException;

  /** Says how long before its deadline each frame is needed. */
  void setLatency(Duration latency);

  /** Pauses or plays. A paused consumer of a timed stream gets no frames, and holds nobody up. */
  void setPaused(boolean paused);

  /** Leaves at once. Frames that are held stay valid, and must still be closed. */
  @Override
  void close();
}
