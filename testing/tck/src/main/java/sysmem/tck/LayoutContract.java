package sysmem.tck;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Plane;
import sysmem.api.image.Size;

/**
 * What every {@link DrmLayout} must do. Extend it in a JUnit test. It tries each pixel format,
 * built in or added, with each modifier that the layout names, at sizes from one block to 8K.
 *
 * <p>It can tell that a layout is consistent, but not that it is your hardware's. Add a test with
 * sizes from your driver.
 *
 * @since 1.1
 */
public abstract class LayoutContract {
  private static final List<Size> SIZES =
      List.of(
          new Size(1, 1),
          new Size(176, 144),
          new Size(720, 576),
          new Size(1366, 768),
          new Size(1080, 1920),
          new Size(1920, 1080),
          new Size(3840, 2160),
          new Size(7680, 4320));

  private record Image(
      FormatInfo info, DrmFormat format, long width, long height, long bytesPerRow) {
    FormatLayout.Planes planes(DrmLayout layout) {
      return layout.layOut(format, width, height, bytesPerRow);
    }
  }

  /** For a subclass. */
  protected LayoutContract() {}

  /** Returns the layout to test. */
  protected abstract DrmLayout layout();

  @Test
  void itSupportsSomethingThatItNames() {
    assertTrue(
        !images(layout()).isEmpty() || !layout().pixelFormats().isEmpty(),
        "it adds no pixel format, and supports none with any of its modifiers()");
  }

  @Test
  void itRedefinesNoBuiltInPixelFormat() {
    for (FormatInfo added : layout().pixelFormats()) {
      assertTrue(FormatInfo.of(added.fourcc()).isEmpty(), added + " is built in");
    }
  }

  @Test
  void itDeclinesWhatItCannotKnow() {
    DrmLayout layout = layout();
    for (Image image : images(layout)) {
      DrmFormat implicit = image.format().withModifier(0x00FF_FFFF_FFFF_FFFFL);
      assertFalse(layout.supports(implicit), implicit + " has the implicit modifier");
      DrmFormat unknown = new DrmFormat(0, image.format().modifier());
      assertFalse(layout.supports(unknown), unknown + " has no pixel format");
    }
  }

  @Test
  void theSameQuestionGetsTheSameAnswer() {
    DrmLayout layout = layout();
    for (Image image : images(layout)) {
      assertEquals(image.planes(layout), image.planes(layout), image.toString());
    }
  }

  @Test
  void everyPlaneHasAPitchThatTheKernelTakes() {
    DrmLayout layout = layout();
    for (Image image : images(layout)) {
      List<Plane> planes = image.planes(layout).planes();
      assertTrue(
          planes.size() >= image.info().planes().size() && planes.size() <= 4,
          image + " has " + planes.size() + " planes");
      for (Plane plane : planes) {
        assertTrue(plane.bytesPerRow() > 0, image + " has a pitch of " + plane.bytesPerRow());
      }
    }
  }

  @Test
  void movablePlanesHoldTheirRowsAndDoNotOverlap() {
    DrmLayout layout = layout();
    for (Image image : images(layout)) {
      if (layout.isCompressed(image.format()) || !layout.hasMovablePlanes(image.format())) {
        continue;
      }
      FormatLayout.Planes laidOut = image.planes(layout);
      List<Plane> planes = laidOut.planes();
      for (int i = 0; i < image.info().planes().size(); i++) {
        long end =
            planes.get(i).byteOffset()
                + planes.get(i).bytesPerRow() * image.info().rows(i, image.height());
        long limit = i + 1 < planes.size() ? planes.get(i + 1).byteOffset() : laidOut.sizeBytes();
        assertTrue(
            end <= limit, "plane " + i + " of " + image + " ends at " + end + ", past " + limit);
      }
    }
  }

  /** The allocator sizes buffers for the largest image, and then lays smaller ones out in them. */
  @Test
  void aLargerImageNeverTakesFewerBytes() {
    DrmLayout layout = layout();
    List<Image> images = images(layout);
    for (Image small : images) {
      for (Image large : images) {
        if (small.format().equals(large.format())
            && small.width() <= large.width()
            && small.height() <= large.height()) {
          assertTrue(
              small.planes(layout).sizeBytes() <= large.planes(layout).sizeBytes(),
              small + " takes more than " + large);
        }
      }
    }
  }

  private static List<Image> images(DrmLayout layout) {
    var pixelFormats = new ArrayList<>(FormatInfo.builtIn());
    pixelFormats.addAll(layout.pixelFormats());
    var modifiers = new TreeSet<>(layout.modifiers().values());
    modifiers.add(0L);
    var images = new ArrayList<Image>();
    for (FormatInfo info : pixelFormats) {
      for (long modifier : modifiers) {
        var format = new DrmFormat(info.fourcc(), modifier);
        if (layout.supports(format)) {
          long divisor = layout.bytesPerRowDivisor(format);
          assertTrue(divisor > 0, format + " has a stride divisor of " + divisor);
          SIZES.forEach(size -> images.add(image(info, format, size, divisor)));
        }
      }
    }
    return images;
  }

  private static Image image(FormatInfo info, DrmFormat format, Size size, long strideDivisor) {
    long blockWidth = info.planes().isEmpty() ? 1 : info.planes().getFirst().width();
    long blockHeight = info.planes().isEmpty() ? 1 : info.planes().getFirst().height();
    long width = up(size.width(), blockWidth * info.horizontalSubsampling());
    return new Image(
        info,
        format,
        width,
        up(size.height(), blockHeight * info.verticalSubsampling()),
        up(info.bytesForWidth(width), strideDivisor));
  }

  private static long up(long value, long divisor) {
    return Math.ceilDiv(value, divisor) * divisor;
  }
}
