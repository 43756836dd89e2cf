package sysmem.core.negotiation.layout;

import java.util.List;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Plane;
import sysmem.core.negotiation.aggregate.Multiples;

/**
 * Arm's frame buffer compression, sized for the worst case: a header for each block, then the
 * blocks. Rule I4.
 */
final class AfbcLayout implements FormatLayout {
  private static final long FLAGS =
      FormatModifier.ARM_YUV_BIT
          | FormatModifier.ARM_SPLIT_BLOCK_BIT
          | FormatModifier.ARM_SPARSE_BIT
          | FormatModifier.ARM_BCH_BIT
          | FormatModifier.ARM_TILED_HEADER_BIT;
  private static final long BLOCK_PIXELS = 256;
  private static final long BLOCK_BYTES = 1024;
  private static final long HEADER_BYTES = 16;
  private static final long BLOCKS_ALONG_A_HEADER_TILE = 8;

  @Override
  public boolean supports(Format format) {
    return (format.pixelFormat() == PixelFormat.R8G8B8A8
            || format.pixelFormat() == PixelFormat.BGRA32)
        && (isKind(format, FormatModifier.ARM_AFBC_16X16)
            || isKind(format, FormatModifier.ARM_AFBC_32X8));
  }

  @Override
  public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
    long blockWidth = isKind(format, FormatModifier.ARM_AFBC_16X16) ? 16 : 32;
    boolean tiledHeader = (format.modifier().value() & FormatModifier.ARM_TILED_HEADER_BIT) != 0;
    long padding = tiledHeader ? BLOCKS_ALONG_A_HEADER_TILE : 1;
    long blocks =
        Math.multiplyExact(
            Multiples.roundUp(Math.ceilDiv(codedWidth, blockWidth), padding),
            Multiples.roundUp(Math.ceilDiv(codedHeight, BLOCK_PIXELS / blockWidth), padding));
    long headerBytes =
        Multiples.roundUp(Math.multiplyExact(blocks, HEADER_BYTES), tiledHeader ? 4096 : 1024);
    return new Planes(
        Math.addExact(headerBytes, Math.multiplyExact(blocks, BLOCK_BYTES)),
        List.of(new Plane(0, 0)));
  }

  private static boolean isKind(Format format, FormatModifier kind) {
    return (format.modifier().value() & ~FLAGS) == kind.value();
  }
}
