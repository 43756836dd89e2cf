package sysmem.core.negotiation.layout;

import java.util.ArrayList;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.Plane;
import sysmem.core.negotiation.aggregate.Multiples;

/** Another layout, followed by Arm's plane of checksums for each 32 by 32 pixels: rule I5. */
final class TransactionEliminationLayout implements FormatLayout {
  private static final long ALIGNMENT_BYTES = 64;
  private static final long HEADER_BYTES = 64;
  private static final long TILE_PIXELS = 32;
  private static final long BYTES_PER_TILE_IN_A_ROW = 16;
  private static final long ROWS_PER_TILE = 2;

  private final FormatLayout linear = new LinearLayout();
  private final FormatLayout afbc = new AfbcLayout();

  @Override
  public boolean supports(Format format) {
    return (format.modifier().value() & FormatModifier.ARM_TE_BIT) != 0
        && base(format).supports(withoutTe(format));
  }

  @Override
  public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
    Planes image = base(format).layOut(withoutTe(format), codedWidth, codedHeight, bytesPerRow);
    long offset = Multiples.roundUp(image.sizeBytes(), ALIGNMENT_BYTES);
    long rowBytes =
        Multiples.roundUp(
            BYTES_PER_TILE_IN_A_ROW * Math.ceilDiv(codedWidth, TILE_PIXELS), ALIGNMENT_BYTES);
    long planeBytes =
        HEADER_BYTES
            + Math.multiplyExact(rowBytes, ROWS_PER_TILE * Math.ceilDiv(codedHeight, TILE_PIXELS));
    var planes = new ArrayList<>(image.planes());
    planes.add(new Plane(offset, rowBytes));
    return new Planes(Math.addExact(offset, planeBytes), planes);
  }

  @Override
  public boolean allowsSecureMemory(Format format) {
    return false;
  }

  private FormatLayout base(Format format) {
    return format.modifier().equals(FormatModifier.ARM_LINEAR_TE) ? linear : afbc;
  }

  private static Format withoutTe(Format format) {
    FormatModifier modifier = format.modifier();
    return new Format(
        format.pixelFormat(),
        modifier.equals(FormatModifier.ARM_LINEAR_TE)
            ? FormatModifier.LINEAR
            : new FormatModifier(modifier.value() & ~FormatModifier.ARM_TE_BIT));
  }
}
