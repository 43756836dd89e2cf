package sysmem.testing.bench.client;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;

/**
 * A client bundle that changes channel. For each line "WIDTH HEIGHT HOW" on standard input it
 * closes its buffers, has three participants get and map eight new ones, and prints the
 * microseconds. HOW may have "touch" for a write to each page, and "export".
 */
public final class Changes implements BundleActivator {
  private final Deque<AutoCloseable> open = new ArrayDeque<>();

  @Override
  public void start(BundleContext context) {
    Thread.ofPlatform()
        .daemon()
        .start(
            () -> {
              try {
                serve(FirstBuffer.awaitBoard(context));
              } catch (Exception e) {
                IO.println("change failed: " + e);
              }
            });
  }

  private void serve(Allocator allocator) throws Exception {
    var input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = input.readLine(); line != null; line = input.readLine()) {
      while (!open.isEmpty()) {
        open.pop().close();
      }
      String[] words = line.split(" ");
      long startNanos = System.nanoTime();
      change(allocator, Integer.parseInt(words[0]), Integer.parseInt(words[1]), words[2]);
      long micros = (System.nanoTime() - startNanos) / 1000;
      IO.println("change " + micros);
    }
  }

  private void change(Allocator allocator, int width, int height, String how)
      throws InterruptedException {
    ImageConstraints image =
        ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC709)
            .minCodedSize(width, height)
            .codedSizeDivisors(16, 16)
            .build();
    BufferCollectionToken root = allocator.allocateSharedCollection();
    List<BufferCollection> three =
        List.of(
            allocator.bind(root.duplicate()),
            allocator.bind(root.duplicate()),
            allocator.bind(root));
    three
        .get(0)
        .setConstraints(
            Constraints.builder(Usage.VIDEO_HW_DECODER)
                .camping(5)
                .memory(MemoryConstraints.builder().contiguousRequired(true).build())
                .image(image)
                .build());
    three
        .get(1)
        .setConstraints(
            Constraints.builder(Usage.VULKAN_IMAGE_SAMPLED).camping(1).image(image).build());
    three
        .get(2)
        .setConstraints(Constraints.builder(Usage.DISPLAY_LAYER).camping(2).image(image).build());
    Arena arena = Arena.ofConfined();
    for (BufferCollection collection : three) {
      Buffers buffers = collection.awaitBuffers(Duration.ofMinutes(1));
      open.push(collection);
      open.push(buffers);
      for (BufferHandle handle : buffers.handles()) {
        MemorySegment bytes = handle.map(arena);
        if (!bytes.isReadOnly() && how.contains("touch")) {
          touch(bytes);
        }
        if (!bytes.isReadOnly() && how.contains("export")) {
          open.push(handle.export());
        }
      }
    }
    open.push(arena);
  }

  private static void touch(MemorySegment bytes) {
    for (long offset = 0; offset < bytes.byteSize(); offset += 4096) {
      bytes.set(JAVA_BYTE, offset, (byte) 1);
    }
  }

  @Override
  public void stop(BundleContext context) {}
}
