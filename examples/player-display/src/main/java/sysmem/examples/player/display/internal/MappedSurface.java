package sysmem.examples.player.display.internal;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import javax.imageio.ImageIO;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.image.ImageLayout;
import sysmem.examples.player.display.Display;

/** One collection, each of whose buffers is mapped once, read-only, and read in place. */
final class MappedSurface implements Display.Surface {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final BufferCollection collection;
  private final Map<Integer, Mapping> mappings = new HashMap<>();
  private final Set<Long> mappedIds = new HashSet<>();
  private @Nullable ImageLayout layout;

  MappedSurface(BufferCollection collection) {
    this.collection = collection;
  }

  @Override
  public Optional<String> show(Display.Picture picture, boolean checksum) {
    return look(picture, pixels -> checksum ? Optional.of(pixels.md5()) : Optional.empty());
  }

  @Override
  public void snapshot(Display.Picture picture, Path file) throws IOException {
    var image = look(picture, Pixels::toRgb);
    try (OutputStream out = Files.newOutputStream(file)) {
      ImageIO.write(image, "png", out);
    }
  }

  @Override
  public void retire() {
    collection.close();
  }

  @Override
  public void drop(int bufferIndex) {
    Optional.ofNullable(mappings.remove(bufferIndex)).ifPresent(Mapping::close);
  }

  @Override
  public void prepare() throws InterruptedException {
    collection.awaitBuffers(PATIENCE).close();
    // A mapping holds its buffer by itself, so the handles can go at once.
    try (Buffers added = collection.fetchBuffers(mappedIds).added()) {
      layout = added.settings().largestImage().orElseThrow();
      Iterator<Integer> indexes = added.indexes().iterator();
      for (BufferHandle handle : added.handles()) {
        mappings.put(indexes.next(), handle.map());
        mappedIds.add(handle.id());
      }
    }
  }

  private <T> T look(Display.Picture picture, Function<Pixels, T> action) {
    var result = new ArrayList<T>(1);
    requireNonNull(mappings.get(picture.bufferIndex()))
        .access(
            CpuAccess.Direction.READ,
            bytes -> result.add(action.apply(new Pixels(bytes, requireNonNull(layout), picture))));
    return result.getFirst();
  }
}
