package sysmem.examples.player.display;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import org.osgi.annotation.versioning.ProviderType;

/**
 * What the player's command knows of the display. Its frames come through a stream, from any
 * producer.
 */
@ProviderType
public interface Display {
  /**
   * Shows a stream until its end, and returns how many frames it had.
   *
   * @param socket where the producer listens
   * @param checksums takes the MD5 of each frame's visible pixels, plane after plane, if it is
   *     there
   * @param snapshot where to save the last frame as a PNG
   */
  long watch(Path socket, Optional<Consumer<String>> checksums, Optional<Path> snapshot)
      throws IOException, InterruptedException;
}
