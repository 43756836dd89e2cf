package sysmem.examples.protectedplayer;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;
import sysmem.api.image.Size;
import sysmem.api.tee.TrustedApps;

/** The shell's command {@code example:playProtected FILE WIDTH HEIGHT}. */
@Component(
    service = Object.class,
    property = {"osgi.command.scope=example", "osgi.command.function=playProtected"})
public final class PlayCommand {
  private final ProtectedPlayer player;

  /** Takes this bundle's own services. */
  @Activate
  public PlayCommand(@Reference Allocator allocator, @Reference TrustedApps apps) {
    player = new ProtectedPlayer(allocator, apps);
  }

  /** Returns each frame's SHA-256. */
  public List<String> playProtected(String file, int width, int height)
      throws IOException, InterruptedException {
    var checksums = new ArrayList<String>();
    try (InputStream clip = Files.newInputStream(Path.of(file))) {
      player.play(clip, new Size(width, height), checksums::add);
    }
    return checksums;
  }
}
