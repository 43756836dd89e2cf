package sysmem.examples.player.display.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.awt.image.BufferedImage;
import java.lang.foreign.MemorySegment;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Plane;
import sysmem.examples.player.display.Display;

/** The visible part of an I420 image in a mapped buffer. */
record Pixels(MemorySegment bytes, ImageLayout layout, Display.Picture picture) {
  /** Returns the MD5 of the visible rows of each plane. An odd size rounds the chroma planes up. */
  String md5() {
    MessageDigest digest;
    try {
      digest = MessageDigest.getInstance("MD5");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JDK has MD5", e);
    }
    for (int plane = 0; plane < 3; plane++) {
      int scale = plane == 0 ? 1 : 2;
      for (int row = 0; row < Math.ceilDiv(picture.height(), scale); row++) {
        digest.update(
            bytes
                .asSlice(offset(plane, 0, row), Math.ceilDiv(picture.width(), scale))
                .asByteBuffer());
      }
    }
    return HexFormat.of().formatHex(digest.digest());
  }

  BufferedImage toRgb() {
    boolean is709 = layout.colorSpace() == ColorSpace.REC709;
    double red = is709 ? 0.2126 : 0.299;
    double blue = is709 ? 0.0722 : 0.114;
    var image = new BufferedImage(picture.width(), picture.height(), BufferedImage.TYPE_INT_RGB);
    for (int y = 0; y < picture.height(); y++) {
      for (int x = 0; x < picture.width(); x++) {
        double luma = picture.fullRange() ? sample(0, x, y) : (sample(0, x, y) - 16) * 255.0 / 219;
        double chromaScale = picture.fullRange() ? 2 : 2 * 255.0 / 224;
        double b = luma + (1 - blue) * chromaScale * (sample(1, x / 2, y / 2) - 128);
        double r = luma + (1 - red) * chromaScale * (sample(2, x / 2, y / 2) - 128);
        double g = (luma - red * r - blue * b) / (1 - red - blue);
        image.setRGB(x, y, channel(r) << 16 | channel(g) << 8 | channel(b));
      }
    }
    return image;
  }

  private int sample(int plane, int x, int y) {
    return Byte.toUnsignedInt(bytes.get(JAVA_BYTE, offset(plane, x, y)));
  }

  private long offset(int planeIndex, int x, int y) {
    Plane plane = layout.planes().get(planeIndex);
    int scale = planeIndex == 0 ? 1 : 2;
    return plane.byteOffset()
        + (picture.top() / scale + y) * plane.bytesPerRow()
        + picture.left() / scale
        + x;
  }

  private static int channel(double value) {
    return Math.clamp(Math.round(value), 0, 255);
  }
}
