package sysmem.examples.quickstart;

import static sysmem.api.constraints.Usage.VIDEO_HW_DECODER;

import sysmem.api.Allocator;
import sysmem.api.Status;
import sysmem.api.constraints.Constraints;

/**
 * A main picture, an inset and a thumbnailer in a pool of sixteen frames. The guide shows these
 * lines.
 */
public final class ThreeStreams {
  private ThreeStreams() {}

  /** Starts the most important stream last, and says what each then has. */
  public static String play(Allocator allocator) throws InterruptedException {
    // spotless:off
    var thumbnailNeeds =
        Constraints.builder(VIDEO_HW_DECODER).camping(6).importance(2).revocable(true);
    var insetNeeds = Constraints.builder(VIDEO_HW_DECODER).camping(4).importance(1);
    var mainNeeds = Constraints.builder(VIDEO_HW_DECODER).camping(10);
    try (var thumbnails = new ElasticStream(allocator, "thumbnails", thumbnailNeeds);
        var inset = new ElasticStream(allocator, "inset", insetNeeds)) {
      inset
          .collection
          .addBuffers(4)
          .toCompletableFuture()
          .join(); // it decodes ahead while there is room
      try (var main = new ElasticStream(allocator, "main", mainNeeds)) {
        Status fate = thumbnails.collection.whenFailed().toCompletableFuture().join().status();
        return "main: " + main + ", inset: " + inset + ", thumbnails: " + fate;
      }
    }
    // spotless:on
  }
}
