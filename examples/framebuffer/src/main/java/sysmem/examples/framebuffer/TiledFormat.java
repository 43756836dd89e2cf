package sysmem.examples.framebuffer;

import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.osgi.service.component.annotations.Component;
import sysmem.api.constraints.Usage;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Plane;

/**
 * A vendor's modifier: BGRA in tiles of 64 by 64 pixels, which its display reads faster than
 * anything else.
 */
@Component(service = {FormatLayout.class, FormatCosts.class})
public final class TiledFormat implements FormatLayout, FormatCosts {
  private static final Format TILED =
      new Format(PixelFormat.BGRA32, new FormatModifier(0x7F00_0000_0000_0001L));
  private static final long TILE_PIXELS = 64;
  private static final long COST = 50;

  /** Has no state. */
  public TiledFormat() {}

  @Override
  public boolean supports(Format format) {
    return format.equals(TILED);
  }

  @Override
  public long bytesPerRowDivisor(Format format) {
    return TILE_PIXELS * format.pixelFormat().bytesPerPixel();
  }

  @Override
  public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
    long rows = Math.ceilDiv(codedHeight, TILE_PIXELS) * TILE_PIXELS;
    return new Planes(Math.multiplyExact(bytesPerRow, rows), List.of(new Plane(0, bytesPerRow)));
  }

  @Override
  public OptionalLong cost(Format format, Set<Usage> usage) {
    return supports(format) && usage.contains(Usage.DISPLAY_LAYER)
        ? OptionalLong.of(COST)
        : OptionalLong.empty();
  }
}
