package sysmem.format.linux;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.osgi.service.component.annotations.Component;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout.Planes;
import sysmem.api.heap.NonBlocking;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;

/** Serves every {@link Tiling}. It ranks last, and so yields to any layout that a vendor ships. */
@Component(service = DrmLayout.class, property = "service.ranking:Integer=" + Integer.MIN_VALUE)
public final class LinuxTilings implements DrmLayout, NonBlocking {
  private static final int VENDOR_SHIFT = 56;

  /** Amphion's tiles have no modifier, and so are pixel formats under V4L2's fourccs. */
  private static final List<FormatInfo> AMPHION =
      List.of(
          amphion("NA12", 8), amphion("AT12", 8), amphion("NT12_BE", 10), amphion("AX12_BE", 10));

  /** Has no state. */
  public LinuxTilings() {}

  private static FormatInfo amphion(String fourcc, int bits) {
    FormatInfo.Builder info = FormatInfo.yuv(fourcc, bits).subsampling(2, 2);
    return (bits == 8 ? info.plane(1, 1, 1).plane(2, 1, 1) : info.plane(5, 4, 1).plane(5, 2, 1))
        .build();
  }

  private static Optional<Tiling> find(DrmFormat format) {
    long code = format.modifier() & (1L << VENDOR_SHIFT) - 1;
    if (format.modifier() == 0) {
      // From amphion/vpu_helpers.c in Linux 6.12, for progressive frames.
      return AMPHION.stream()
          .filter(info -> info.fourcc() == format.fourcc())
          .findFirst()
          .map(info -> Tiles.of(info, 8, 128));
    }
    return FormatInfo.of(format.fourcc())
        .flatMap(info -> find(info, (int) (format.modifier() >>> VENDOR_SHIFT), code));
  }

  private static Optional<Tiling> find(FormatInfo info, int vendor, long code) {
    return switch (vendor) {
      case 1 -> IntelTiles.of(info, code);
      case 2 -> GpuBlocks.amd(info, code);
      case 3 -> GpuBlocks.nvidia(info, code);
      // Samsung's tiles come in pairs, and s5p_mfc_opr_v5.c rounds each plane up to 8 KiB.
      case 4 ->
          when(code == 1, info, "NV12", new Tiles(info, Tiles.of(info, 128, 32).tiles(), 8192));
      case 5 -> Ubwc.of(info).filter(_ -> code == 1);
      case 7 -> when(code == 4, info, "NV12 P030", new Sand());
      case 9 -> when(code == 1, info, "NV12 NV21", Tiles.of(info, 32, 32));
      // Amlogic's option to save memory packs 8-bit samples.
      case 0xA ->
          code == 0x101
              ? when(true, info, "YU08", new AmlogicFbc(3072))
              : when(code == 1, info, "YU08 YU10", new AmlogicFbc(4096));
      // MediaTek's 16L32S, from pixfmt-yuv-planar.rst.
      case 0xB ->
          when(
              code == 1,
              info,
              "NV12",
              new Tiles(info, List.of(new Tiles.Tile(16, 32), new Tiles.Tile(16, 16)), 1));
      default -> Optional.empty();
    };
  }

  private static Optional<Tiling> when(
      boolean hasCode, FormatInfo info, String fourccs, Tiling tiling) {
    return hasCode && Tiling.isAmong(info, fourccs) ? Optional.of(tiling) : Optional.empty();
  }

  @Override
  public List<FormatInfo> pixelFormats() {
    return AMPHION;
  }

  @Override
  public Map<String, Long> modifiers() {
    var modifiers = new LinkedHashMap<String, Long>();
    modifiers.put("ALLWINNER_TILED", 0x0900_0000_0000_0001L);
    modifiers.put("AMLOGIC_FBC_BASIC", 0x0A00_0000_0000_0001L);
    modifiers.put("AMLOGIC_FBC_BASIC_MEM_SAVING", 0x0A00_0000_0000_0101L);
    Stream.of(
            "BROADCOM_SAND128",
            "INTEL_I915_4_TILED",
            "INTEL_I915_Y_TILED_GEN12_RC_CCS",
            "INTEL_I915_Y_TILED_GEN12_MC_CCS",
            "INTEL_I915_Y_TILED_GEN12_RC_CCS_CC",
            "MTK_16L_32S_TILE",
            "QCOM_COMPRESSED",
            "SAMSUNG_64_32_TILE")
        .forEach(name -> modifiers.put(name, DrmFormat.parse("NV12:" + name).modifier()));
    return modifiers;
  }

  @Override
  public boolean supports(DrmFormat format) {
    return find(format).isPresent();
  }

  @Override
  public Planes layOut(DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
    return find(format).orElseThrow().layOut(codedWidth, codedHeight, bytesPerRow);
  }

  @Override
  public Optional<Planes> layOutSeparately(
      DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
    return find(format).orElseThrow().layOutSeparately(codedHeight, bytesPerRow);
  }

  @Override
  public long bytesPerRowDivisor(DrmFormat format) {
    return find(format).orElseThrow().bytesPerRowDivisor();
  }

  @Override
  public long modifierFor(DrmFormat format, long codedWidth, long codedHeight) {
    return format.modifier() | find(format).orElseThrow().modifierBits(codedHeight);
  }

  @Override
  public boolean isCompressed(DrmFormat format) {
    return find(format).orElseThrow().isCompressed();
  }

  @Override
  public boolean hasMovablePlanes(DrmFormat format) {
    return find(format).orElseThrow().hasMovablePlanes();
  }
}
