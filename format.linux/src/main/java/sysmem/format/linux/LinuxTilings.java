package sysmem.format.linux;

import java.util.LinkedHashMap;
import java.util.Map;
import org.osgi.service.component.annotations.Component;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout;
import sysmem.api.heap.NonBlocking;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;

/** Serves every {@link Tiling}. It ranks last, and so yields to any layout that a vendor ships. */
@Component(service = DrmLayout.class, property = "service.ranking:Integer=" + Integer.MIN_VALUE)
public final class LinuxTilings implements DrmLayout, NonBlocking {
  private static final int SAND_HEIGHT_SHIFT = 8;

  /** Has no state. */
  public LinuxTilings() {}

  @Override
  public Map<String, Long> modifiers() {
    var modifiers = new LinkedHashMap<String, Long>();
    for (Tiling tiling : Tiling.values()) {
      modifiers.put(tiling.name(), tiling.modifier);
    }
    return modifiers;
  }

  @Override
  public boolean supports(DrmFormat format) {
    return Tiling.of(format).isPresent();
  }

  @Override
  public FormatLayout.Planes layOut(
      DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
    return Tiling.of(format)
        .orElseThrow()
        .layOut(codedWidth, codedHeight, bytesPerRow, FormatInfo.of(format.fourcc()).orElseThrow());
  }

  @Override
  public long bytesPerRowDivisor(DrmFormat format) {
    return Tiling.of(format).orElseThrow().bytesPerRowDivisor;
  }

  @Override
  public long modifierFor(DrmFormat format, long codedWidth, long codedHeight) {
    return isSand(format)
        ? format.modifier() | Tiling.sandColumnRows(codedHeight) << SAND_HEIGHT_SHIFT
        : format.modifier();
  }

  @Override
  public boolean isCompressed(DrmFormat format) {
    return FormatInfo.of(format.fourcc()).orElseThrow().planes().isEmpty();
  }

  @Override
  public boolean hasMovablePlanes(DrmFormat format) {
    return !isSand(format);
  }

  private static boolean isSand(DrmFormat format) {
    return format.modifier() == Tiling.BROADCOM_SAND128.modifier;
  }
}
