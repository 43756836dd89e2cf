package sysmem.format.linux;

import java.util.List;
import java.util.Optional;
import sysmem.api.image.FormatInfo;

/** The layouts of NVIDIA and AMD, whose modifiers have the size of a block in them. */
final class GpuBlocks {
  /** The height, the mark of this layout, and the page kind, generation and sector layout. */
  private static final long NVIDIA_UNCOMPRESSED_BITS = 0x7F_F01F;

  private static final long NVIDIA_BLOCK_LINEAR = 0x10;
  private static final long AMD_DCC = 1 << 13;
  private static final long AMD_GFX12 = 5;
  private static final int AMD_FIELD_BITS = 36;

  private GpuBlocks() {}

  /**
   * From nouveau_check_bl_size in Linux 6.12: a block is up to 32 GOBs high, each 64 bytes by 8
   * rows, or 4 on Tesla.
   */
  static Optional<Tiling> nvidia(FormatInfo info, long code) {
    long gobRows = (code >> 20 & 3) == 1 ? 4 : 8;
    return (code & NVIDIA_BLOCK_LINEAR) != 0
            && (code & ~NVIDIA_UNCOMPRESSED_BITS) == 0
            && (code & 0xF) <= 5
            && hasWholeWords(info)
        ? Optional.of(Tiles.of(info, 64, gobRows << (code & 0xF)))
        : Optional.empty();
  }

  /** From amdgpu_display_verify_sizes in Linux 6.12: a block is as square as its pixels allow. */
  static Optional<Tiling> amd(FormatInfo info, long code) {
    int blockLog2 = amdBlockLog2(code & 0xFF, (int) (code >> 8 & 0x1F));
    if (blockLog2 == 0
        || (code & AMD_DCC) != 0
        || code >> AMD_FIELD_BITS != 0
        || !hasWholeWords(info)) {
      return Optional.empty();
    }
    return Optional.of(
        new Tiles(
            info,
            info.planes().stream()
                .map(
                    plane -> {
                      int rowsLog2 = (blockLog2 - Integer.numberOfTrailingZeros(plane.bytes())) / 2;
                      return new Tiles.Tile(1L << (blockLog2 - rowsLog2), 1L << rowsLog2);
                    })
                .toList(),
            1));
  }

  /** Returns 0 for a swizzle mode that has no blocks. */
  private static int amdBlockLog2(long version, int swizzle) {
    if (version < 1 || version > AMD_GFX12) {
      return 0;
    }
    if (version == AMD_GFX12) {
      return swizzle <= 4 ? List.of(0, 8, 12, 16, 18).get(swizzle) : 0;
    }
    return swizzle == 0 ? 0 : List.of(8, 12, 16, 0, 16, 12, 16, 18).get(swizzle / 4);
  }

  private static boolean hasWholeWords(FormatInfo info) {
    return !info.planes().isEmpty()
        && info.planes().stream()
            .allMatch(
                plane ->
                    plane.width() * plane.height() == 1 && Integer.bitCount(plane.bytes()) == 1);
  }
}
