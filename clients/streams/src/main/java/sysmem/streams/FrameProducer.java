package sysmem.streams;

import java.time.Duration;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;

/**
 * The end that draws frames. Once the stream has failed, the calls that wait throw the reason, such
 * as {@code RECLAIMED}.
 */
@ProviderType
public interface FrameProducer extends AutoCloseable {
  /** How a producer treats its consumers. */
  enum Option {
    /** Frames have deadlines, and a paused consumer is skipped. */
    TIMED,
    /** A slow consumer loses frames, and never sets the pace. */
    LEAKY,
    /** There are no buffers until the first consumer has come. */
    WAIT_FOR_CONSUMER
  }

  /**
   * Describes the frames from now on, and gets new buffers if the constraints have changed. Frames
   * that are held can still be sent.
   *
   * @param caps GStreamer's, such as {@code video/x-raw,format=NV12,width=720,height=576}
   * @param constraints what the producer needs, with a format and a size. The stream makes them
   *     elastic. Their camping count is where it starts: it follows how many frames have been held
   *     at once in the last few seconds
   * @throws SysmemException {@code INVALID_ARGS} if the caps are longer than 63 KiB
   */
  void configure(String caps, Constraints constraints);

  /**
   * Returns a frame to draw in, which every consumer that keeps up can see.
   *
   * @throws SysmemException {@code TIMED_OUT}; or the allocator's refusal if no buffer is free and
   *     the collection cannot grow. The stream goes on after both
   */
  Frame acquire(Duration timeout) throws InterruptedException;

  /**
   * Sends a frame as its {@link Frame#picture} describes it. It stays the caller's to read until it
   * is closed. A still never has to wait: consumers get it as soon as they can. Send it again as a
   * plain frame on playing on, and only those who have not had it get it.
   *
   * @throws SysmemException {@code TIMED_OUT} if the consumer that sets the pace has no room
   */
  void send(Frame frame, Duration timeout) throws InterruptedException;

  /**
   * Starts a new epoch, as after a seek. Consumers drop the frames that they have not yet shown.
   */
  void flush();

  /** Sets the stream's tags, in the text of a {@code GstTagList}, for the frames from now on. */
  void setTags(String tags);

  /**
   * Returns how long before its deadline to send each frame: the greatest latency of the consumers,
   * up to a second.
   */
  Duration latency();

  /**
   * Returns how late the quickest consumer was with its last frame. A decoder can skip that much.
   */
  Duration lateness();

  /**
   * Ends the stream, and waits until the consumers that keep up have taken the end.
   *
   * @throws SysmemException {@code TIMED_OUT} if they have not
   */
  void end(Duration timeout) throws InterruptedException;

  /** Fails the stream, and tells its consumers why. */
  void abort(String reason);

  /** Leaves at once. Frames that are held stay valid, and must still be closed. */
  @Override
  void close();
}
