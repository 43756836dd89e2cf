package sysmem.core.negotiation.layout;

import java.util.List;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.Format;
import sysmem.api.image.FormatInfo;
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
  private static final long BLOCK_ALIGNMENT_BYTES = 128;
  private static final long HEADER_BYTES = 16;
  private static final long BLOCKS_ALONG_A_HEADER_TILE = 8;

  @Override
  public boolean supports(Format format) {
    return (format.pixelFormat() == PixelFormat.R8G8B8A8
            || format.pixelFormat() == PixelFormat.BGRA32)
        && (format.modifier().value() & FormatModifier.ARM_TE_BIT) == 0
        && isAfbc(format.modifier());
  }

  @Override
  public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
    return layOut(
        BuiltInFormats.infoOf(format.pixelFormat()), format.modifier(), codedWidth, codedHeight);
  }

  static Planes layOut(
      FormatInfo info, FormatModifier modifier, long codedWidth, long codedHeight) {
    long blockHeight = BLOCK_PIXELS / blockWidth(modifier);
    long blocks =
        Math.multiplyExact(
            paddedWidth(modifier, codedWidth) / blockWidth(modifier),
            Multiples.roundUp(Math.ceilDiv(codedHeight, blockHeight), padding(modifier)));
    long headerBytes =
        Multiples.roundUp(
            Math.multiplyExact(blocks, HEADER_BYTES), padding(modifier) > 1 ? 4096 : 1024);
    long blockBytes = Multiples.roundUp(info.bytesForWidth(BLOCK_PIXELS), BLOCK_ALIGNMENT_BYTES);
    return new Planes(
        Math.addExact(headerBytes, Math.multiplyExact(blocks, blockBytes)),
        List.of(new Plane(0, 0)));
  }

  /** Tells whether a modifier is AFBC with flags that we know, with or without TE. */
  static boolean isAfbc(FormatModifier modifier) {
    return isKind(modifier, FormatModifier.ARM_AFBC_16X16)
        || isKind(modifier, FormatModifier.ARM_AFBC_32X8);
  }

  static long paddedWidth(FormatModifier modifier, long codedWidth) {
    return Multiples.roundUp(codedWidth, blockWidth(modifier) * padding(modifier));
  }

  private static long blockWidth(FormatModifier modifier) {
    return isKind(modifier, FormatModifier.ARM_AFBC_16X16) ? 16 : 32;
  }

  private static long padding(FormatModifier modifier) {
    return (modifier.value() & FormatModifier.ARM_TILED_HEADER_BIT) == 0
        ? 1
        : BLOCKS_ALONG_A_HEADER_TILE;
  }

  private static boolean isKind(FormatModifier modifier, FormatModifier kind) {
    return (modifier.value() & ~FLAGS & ~FormatModifier.ARM_TE_BIT) == kind.value();
  }
}
