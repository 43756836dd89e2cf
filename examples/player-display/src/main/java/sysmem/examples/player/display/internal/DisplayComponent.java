package sysmem.examples.player.display.internal;

import static sysmem.api.constraints.Usage.DISPLAY_LAYER;

import java.util.List;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.examples.player.display.Display;

/**
 * A display that reads planar 4:2:0 with the CPU. Being a bundle of its own, it is a client of its
 * own.
 */
@Component
public final class DisplayComponent implements Display {
  /** The picture on screen stays there until the next one replaces it. */
  private static final Constraints NEEDS =
      Constraints.builder(DISPLAY_LAYER, Usage.CPU_READ_OFTEN)
          .camping(1)
          .elastic(true)
          .image(
              ImageConstraints.builder(List.of(DrmFormat.parse("YU12"), DrmFormat.parse("S010")))
                  .build())
          .build();

  private final Allocator allocator;

  /** Gets this bundle's allocator. */
  @Activate
  public DisplayComponent(@Reference Allocator allocator) {
    this.allocator = allocator;
    allocator.setDebugClientInfo("display", 0);
  }

  @Override
  public Surface join(BufferCollectionToken token) {
    BufferCollection collection = allocator.bind(token);
    collection.setConstraints(NEEDS);
    return new MappedSurface(collection);
  }
}
