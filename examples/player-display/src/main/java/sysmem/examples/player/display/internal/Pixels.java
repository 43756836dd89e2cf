package sysmem.examples.player.display.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.awt.image.BufferedImage;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Plane;
import sysmem.streams.Frame;
import sysmem.streams.Picture;

/** The visible part of a planar 4:2:0 image in a mapped buffer. */
final class Pixels {
  private static final ValueLayout.OfShort WIDE_SAMPLE =
      ValueLayout.JAVA_SHORT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

  private static final Pattern COLORIMETRY =
      Pattern.compile("colorimetry=(?:\\(string\\))?\"?([\\w:-]+)");
  private static final int STANDARD_DEFINITION_ROWS = 576;

  /** How much of luma is red, and how much blue. */
  private record Weights(double red, double blue) {
    /**
     * Takes GStreamer's name, or its numbers for the range, the matrix, the transfer function and
     * the primaries.
     */
    static Weights of(String colorimetry) {
      if (colorimetry.matches("bt709|\\d+:3:.*")) {
        return new Weights(0.2126, 0.0722);
      }
      return colorimetry.matches("bt2020.*|bt2100.*|\\d+:6:.*")
          ? new Weights(0.2627, 0.0593)
          : new Weights(0.299, 0.114);
    }
  }

  private final MemorySegment bytes;

  private final Picture picture;
  private final Weights weights;
  private final boolean isFullRange;
  private final int bitsPerSample;
  private final int bytesPerSample;

  Pixels(MemorySegment bytes, Frame frame) {
    this.bytes = bytes;
    picture = frame.picture();
    ImageLayout layout = frame.settings().largestImage().orElseThrow();
    Matcher caps = COLORIMETRY.matcher(frame.caps());
    String colorimetry =
        caps.find()
            ? caps.group(1)
            : picture.cropHeight > STANDARD_DEFINITION_ROWS ? "bt709" : "bt601";
    weights = Weights.of(colorimetry);
    isFullRange = colorimetry.startsWith("1:") || colorimetry.equals("jpeg");
    FormatInfo format = FormatInfo.of(layout.drm().orElseThrow().format().fourcc()).orElseThrow();
    bitsPerSample = format.bitsPerSample();
    bytesPerSample = format.planes().getFirst().bytes();
  }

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
      for (int row = 0; row < Math.ceilDiv(picture.cropHeight, scale); row++) {
        digest.update(
            bytes
                .asSlice(
                    offset(plane, 0, row),
                    (long) Math.ceilDiv(picture.cropWidth, scale) * bytesPerSample)
                .asByteBuffer());
      }
    }
    return HexFormat.of().formatHex(digest.digest());
  }

  /** Undoes the matrix and the range. Primaries and the transfer function stay as they are. */
  BufferedImage toRgb() {

    double red = weights.red();
    double blue = weights.blue();
    double fullScale = 255.0 * (1 << (bitsPerSample - Byte.SIZE)) / ((1 << bitsPerSample) - 1);
    var image =
        new BufferedImage(picture.cropWidth, picture.cropHeight, BufferedImage.TYPE_INT_RGB);
    for (int y = 0; y < picture.cropHeight; y++) {
      for (int x = 0; x < picture.cropWidth; x++) {
        double luma =
            isFullRange ? sample(0, x, y) * fullScale : (sample(0, x, y) - 16) * 255.0 / 219;
        double chromaScale = isFullRange ? 2 * fullScale : 2 * 255.0 / 224;
        double b = luma + (1 - blue) * chromaScale * (sample(1, x / 2, y / 2) - 128);
        double r = luma + (1 - red) * chromaScale * (sample(2, x / 2, y / 2) - 128);
        double g = (luma - red * r - blue * b) / (1 - red - blue);
        image.setRGB(x, y, channel(r) << 16 | channel(g) << 8 | channel(b));
      }
    }
    return image;
  }

  /** Returns a sample on the scale of 8 bits. */
  private double sample(int plane, int x, int y) {
    long offset = offset(plane, x, y);
    return bytesPerSample == 1
        ? Byte.toUnsignedInt(bytes.get(JAVA_BYTE, offset))
        : Short.toUnsignedInt(bytes.get(WIDE_SAMPLE, offset))
            / (double) (1 << (bitsPerSample - Byte.SIZE));
  }

  private long offset(int planeIndex, int x, int y) {
    Plane plane = picture.planes.get(planeIndex);
    int scale = planeIndex == 0 ? 1 : 2;
    return plane.byteOffset()
        + ((long) picture.cropY / scale + y) * plane.bytesPerRow()
        + ((long) picture.cropX / scale + x) * bytesPerSample;
  }

  private static int channel(double value) {
    return Math.clamp(Math.round(value), 0, 255);
  }
}
