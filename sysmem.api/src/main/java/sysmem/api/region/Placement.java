package sysmem.api.region;

import java.util.OptionalLong;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/** Where in a region something goes. Immutable. */
public final class Placement {
  private static final long MIN_ALIGNMENT_BYTES = 1L << 10;
  private static final long MAX_ALIGNMENT_BYTES = 1L << 32;

  /** Wherever the region finds room. */
  public static final Placement ANYWHERE = new Placement(OptionalLong.empty(), MIN_ALIGNMENT_BYTES);

  private final OptionalLong offsetBytes;
  private final long alignmentBytes;

  private Placement(OptionalLong offsetBytes, long alignmentBytes) {
    this.offsetBytes = offsetBytes;
    this.alignmentBytes = alignmentBytes;
  }

  /**
   * At exactly this offset, which the region must {@linkplain AddressRegion.Option#CAN_MAP_SPECIFIC
   * allow}.
   */
  public static Placement at(long offsetBytes) {
    return new Placement(OptionalLong.of(offsetBytes), MIN_ALIGNMENT_BYTES);
  }

  /**
   * Returns this placement at an address that is a multiple of a power of two. Every address is
   * page-aligned anyway.
   *
   * @throws SysmemException {@code INVALID_ARGS} unless that lies between 1 KiB and 4 GiB
   */
  public Placement alignedTo(long bytes) {
    if (Long.bitCount(bytes) != 1 || bytes < MIN_ALIGNMENT_BYTES || bytes > MAX_ALIGNMENT_BYTES) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the alignment " + bytes + " is not a power of two from 1 KiB to 4 GiB");
    }
    return new Placement(offsetBytes, bytes);
  }

  /** Returns the offset, if one was asked for. */
  public OptionalLong offsetBytes() {
    return offsetBytes;
  }

  /** Returns what the address must be a multiple of. */
  public long alignmentBytes() {
    return alignmentBytes;
  }
}
