package sysmem.format.linux;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.format.FormatLayout.Planes;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Plane;

/** One modifier: the pixel formats that it takes, and where it puts their planes. */
enum Tiling {
  /** Tiles of 32 by 32 bytes. The chroma of a whole 64 rows is there. */
  ALLWINNER_TILED(0x0900_0000_0000_0001L, 32, "NV12", "NV21") {
    @Override
    Planes layOut(long width, long height, long bytesPerRow, FormatInfo info) {
      return twoPlanes(bytesPerRow, up(height, 32), up(height, 64) / 2);
    }
  },

  AMLOGIC_FBC_BASIC(0x0A00_0000_0000_0001L, 1, "YU08", "YU10") {
    @Override
    Planes layOut(long width, long height, long bytesPerRow, FormatInfo info) {
      return amlogic(width, height, 4096);
    }
  },

  /** Packs 8-bit samples, so that a superblock takes three quarters. */
  AMLOGIC_FBC_BASIC_MEM_SAVING(0x0A00_0000_0000_0101L, 1, "YU08") {
    @Override
    Planes layOut(long width, long height, long bytesPerRow, FormatInfo info) {
      return amlogic(width, height, 3072);
    }
  },

  /** Columns of 128 bytes, each with its luma and then its chroma. */
  BROADCOM_SAND128(0x0700_0000_0000_0004L, 1, "NV12", "P030") {
    @Override
    Planes layOut(long width, long height, long bytesPerRow, FormatInfo info) {
      return new Planes(
          Math.multiplyExact(up(bytesPerRow, SAND_COLUMN_BYTES), sandColumnRows(height)),
          List.of(
              new Plane(0, bytesPerRow),
              new Plane(SAND_COLUMN_BYTES * up(height, 16), bytesPerRow)));
    }
  },

  /** Tiles of 128 bytes by 32 rows, like Y tiling but for the order within them. */
  INTEL_I915_4_TILED(0x0100_0000_0000_0009L, 128, "AB24", "AR24", "NV12") {
    @Override
    Planes layOut(long width, long height, long bytesPerRow, FormatInfo info) {
      return info.isYuv()
          ? twoPlanes(bytesPerRow, up(height, 32), up(height / 2, 32))
          : new Planes(
              Math.multiplyExact(bytesPerRow, up(height, 32)), List.of(new Plane(0, bytesPerRow)));
    }
  };

  private static final long SAND_COLUMN_BYTES = 128;

  final long modifier;
  final long bytesPerRowDivisor;

  @SuppressWarnings("ImmutableEnumChecker") // It is unmodifiable.
  private final List<String> fourccs;

  Tiling(long modifier, long bytesPerRowDivisor, String... fourccs) {
    this.modifier = modifier;
    this.bytesPerRowDivisor = bytesPerRowDivisor;
    this.fourccs = List.of(fourccs);
  }

  static Optional<Tiling> of(DrmFormat format) {
    return Stream.of(values())
        .filter(
            tiling ->
                tiling.modifier == format.modifier()
                    && tiling.fourccs.contains(format.withModifier(0).toString()))
        .findFirst();
  }

  abstract Planes layOut(long width, long height, long bytesPerRow, FormatInfo info);

  static long sandColumnRows(long height) {
    return up(height, 16) * 3 / 2;
  }

  /**
   * A body of superblocks of 64 by 32 pixels, and then a header. The display's driver finds the
   * header from the pitch, which it reads as the width in pixels.
   */
  private static Planes amlogic(long width, long height, long superblockBytes) {
    long bodyBytes =
        Math.multiplyExact(superblockBytes * Math.ceilDiv(width, 64), Math.ceilDiv(height, 32));
    long headerBytes = 32 * Math.ceilDiv(width, 128) * Math.ceilDiv(height, 64);
    return new Planes(
        up(Math.addExact(bodyBytes, headerBytes), 65_536), List.of(new Plane(0, width)));
  }

  private static Planes twoPlanes(long bytesPerRow, long lumaRows, long chromaRows) {
    return new Planes(
        Math.multiplyExact(bytesPerRow, lumaRows + chromaRows),
        List.of(new Plane(0, bytesPerRow), new Plane(bytesPerRow * lumaRows, bytesPerRow)));
  }

  private static long up(long value, long divisor) {
    return Math.multiplyExact(Math.ceilDiv(value, divisor), divisor);
  }
}
