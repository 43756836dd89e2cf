package sysmem.examples.player.display;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferCollectionToken;

/**
 * What the decoder knows of the display. Pixels never pass through it: only tokens, indexes and
 * sizes do.
 */
@ProviderType
public interface Display {
  /**
   * One decoded picture, within the coded image that its buffer was negotiated for.
   *
   * @param bufferIndex which buffer of the collection it is in
   * @param left where the visible part starts
   * @param top likewise
   * @param width the visible width
   * @param height the visible height
   * @param fullRange whether samples use every value, rather than 16 to 235 of 256
   */
  record Picture(int bufferIndex, int left, int top, int width, int height, boolean fullRange) {}

  /** The display's side of one collection. */
  @ProviderType
  interface Surface {
    /**
     * Maps the buffers that it lacks. Call it once the decoder has answered, and after each growth.
     */
    void prepare() throws InterruptedException;

    /**
     * Shows a picture, and returns the MD5 of its visible pixels, plane after plane, if that was
     * asked for.
     */
    Optional<String> show(Picture picture, boolean checksum);

    /** Saves a picture as a PNG. */
    void snapshot(Picture picture, Path file) throws IOException;

    /** Leaves the collection, and keeps only the buffers that have not been dropped. */
    void retire();

    /** Lets go of a buffer that will not be shown again, once the surface is retired. */
    void drop(int bufferIndex);
  }

  /** Joins a collection, which may then allocate. */
  Surface join(BufferCollectionToken token);
}
