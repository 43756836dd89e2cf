package sysmem.streams;

import java.util.List;
import org.osgi.dto.DTO;
import sysmem.api.image.Plane;

/**
 * What travels with a frame. It starts as the whole image, with no times. Later releases may add
 * fields.
 */
public class Picture extends DTO {
  /**
   * Where each plane starts in the buffer, and its stride. A consumer gets only frames whose crop
   * lies within the buffer.
   */
  public List<Plane> planes = List.of();

  /** The column at which the visible part starts. */
  public int cropX;

  /** The row at which the visible part starts. */
  public int cropY;

  /** The visible width. */
  public int cropWidth;

  /** The visible height. */
  public int cropHeight;

  /** The timestamp, or -1. */
  public long ptsNanos = -1;

  /** How long it lasts at the normal rate, or -1. */
  public long durationNanos = -1;

  /** The time within the media, or -1. */
  public long positionNanos = -1;

  /** When it is to be seen, by {@link System#nanoTime}; or 0 for as soon as possible. */
  public long deadlineNanos;

  /** The speed of play, which is negative in reverse. */
  public double rate = 1;

  /** Its bits are, from the lowest: interlaced, top field first, repeat first field, one field. */
  public int fields;

  /** Whether it is the picture of a paused stream. That cancels the frames that are not yet due. */
  public boolean still;

  /** Whether timestamps start afresh with it. */
  public boolean startsSegment;

  /** Lines of text, such as closed captions, that the link's reference describes. */
  public String metadata = "";

  /**
   * The descriptor of a sync file that signals when the picture is complete, or -1. A producer's
   * stays its own, and a consumer's is the frame's.
   */
  public int fence = -1;

  /** Whether a consumer has dropped it. The producer is told when the frame is closed. */
  public boolean dropped;

  /** How late a consumer was with it. The producer is told that too. */
  public long lateNanos;
}
