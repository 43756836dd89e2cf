package sysmem.core.negotiation.layout;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Plane;
import sysmem.core.negotiation.aggregate.Multiples;

/** Intel's X, Y and Yf tiling, with or without a colour control surface: rule I3. */
final class IntelLayout implements FormatLayout {
  private static final long TILE_BYTES = 4096;
  private static final long X_TILE_WIDTH_BYTES = 512;
  private static final long Y_TILE_WIDTH_BYTES = 128;
  private static final long TILES_ACROSS_A_CCS_TILE = 32;
  private static final long TILES_DOWN_A_CCS_TILE = 16;
  private static final Set<PixelFormat> PIXEL_FORMATS =
      Set.of(PixelFormat.R8G8B8A8, PixelFormat.BGRA32, PixelFormat.NV12);

  /** The tilings, with the cost that each has for 32-bit RGB on every board. */
  private static final Map<FormatModifier, Long> COSTS =
      Map.of(
          FormatModifier.INTEL_I915_YF_TILED_CCS,
          500L,
          FormatModifier.INTEL_I915_Y_TILED_CCS,
          600L,
          FormatModifier.INTEL_I915_YF_TILED,
          1000L,
          FormatModifier.INTEL_I915_Y_TILED,
          2000L,
          FormatModifier.INTEL_I915_X_TILED,
          3000L);

  static OptionalLong cost(Format format) {
    Long cost = COSTS.get(format.modifier());
    boolean rgb =
        format.pixelFormat() == PixelFormat.R8G8B8A8 || format.pixelFormat() == PixelFormat.BGRA32;
    return cost != null && rgb ? OptionalLong.of(cost) : OptionalLong.empty();
  }

  @Override
  public boolean supports(Format format) {
    return PIXEL_FORMATS.contains(format.pixelFormat()) && COSTS.containsKey(format.modifier());
  }

  @Override
  public long bytesPerRowDivisor(Format format) {
    return format.modifier().equals(FormatModifier.INTEL_I915_X_TILED)
        ? X_TILE_WIDTH_BYTES
        : Y_TILE_WIDTH_BYTES;
  }

  @Override
  public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
    long tileWidthBytes = bytesPerRowDivisor(format);
    long tileRows = TILE_BYTES / tileWidthBytes;
    long tilesAcross = bytesPerRow / tileWidthBytes;
    // A Yf tile of single bytes is 64 by 64, so two of ours lie above each other.
    boolean tall =
        format.pixelFormat() == PixelFormat.NV12
            && (format.modifier().value() & ~FormatModifier.INTEL_CCS_BIT)
                == FormatModifier.INTEL_I915_YF_TILED.value();
    long tilesDown = Multiples.roundUp(Math.ceilDiv(codedHeight, tileRows), tall ? 2 : 1);
    var planes = new ArrayList<>(List.of(new Plane(0, bytesPerRow)));
    if (format.pixelFormat().arrangement() == PixelFormat.Arrangement.SEMI_PLANAR_420) {
      planes.add(new Plane(bytes(tilesAcross, tilesDown), bytesPerRow));
      tilesDown += Math.ceilDiv(codedHeight / 2, tileRows);
    }
    long sizeBytes = bytes(tilesAcross, tilesDown);
    if ((format.modifier().value() & FormatModifier.INTEL_CCS_BIT) != 0) {
      long ccsTilesAcross = Math.ceilDiv(tilesAcross, TILES_ACROSS_A_CCS_TILE);
      planes.add(new Plane(sizeBytes, ccsTilesAcross * Y_TILE_WIDTH_BYTES));
      sizeBytes =
          Math.addExact(
              sizeBytes, bytes(ccsTilesAcross, Math.ceilDiv(tilesDown, TILES_DOWN_A_CCS_TILE)));
    }
    return new Planes(sizeBytes, planes);
  }

  private static long bytes(long tilesAcross, long tilesDown) {
    return Math.multiplyExact(Math.multiplyExact(tilesAcross, tilesDown), TILE_BYTES);
  }
}
