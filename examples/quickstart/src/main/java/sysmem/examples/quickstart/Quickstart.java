package sysmem.examples.quickstart;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static sysmem.api.constraints.Usage.DISPLAY_LAYER;
import static sysmem.api.constraints.Usage.VIDEO_HW_DECODER;
import static sysmem.api.image.ColorSpace.REC709;
import static sysmem.api.image.PixelFormat.NV12;

import java.lang.foreign.Arena;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;
import sysmem.api.Right;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;

/**
 * A decoder and a display agree on buffers. The build runs this, and checks that the README shows
 * the same lines.
 */
@Component(property = "sysmem.example=quickstart")
public final class Quickstart implements Callable<String> {
  private final Allocator allocator;

  /** Gets the allocator, which makes this bundle a client. */
  @Activate
  public Quickstart(@Reference Allocator allocator) {
    this.allocator = allocator;
  }

  @Override
  public String call() throws InterruptedException {
    // spotless:off
    var hd = ImageConstraints.builder(NV12, REC709).minCodedSize(1920, 1080).codedSizeDivisors(16, 16).build();
    var token = allocator.allocateSharedCollection();
    var displayToken = token.duplicate(Right.READ_ONLY); // in a player, this goes to the display's bundle
    try (var decoder = allocator.bind(token); var display = allocator.bind(displayToken)) {
      decoder.setConstraints(Constraints.builder(VIDEO_HW_DECODER).camping(6).image(hd).build());
      display.setConstraints(Constraints.builder(DISPLAY_LAYER).camping(2).build());
      try (var decoded = decoder.awaitBuffers(Duration.ofSeconds(5));
          var shown = display.awaitBuffers(Duration.ofSeconds(5));
          var arena = Arena.ofConfined()) {
        decoded.handles().getFirst().map(arena).fill((byte) 16); // the decoder writes,
        byte luma = shown.handles().getFirst().map(arena).get(JAVA_BYTE, 0); // and the display reads the same bytes
        long rows = shown.settings().layoutFor(1920, 1080).codedHeight();
        return shown.count() + " buffers of " + rows + " rows, luma " + luma; // 8 buffers of 1088 rows, luma 16
      }
    }
    // spotless:on
  }
}
