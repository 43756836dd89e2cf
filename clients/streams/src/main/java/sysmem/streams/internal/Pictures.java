package sysmem.streams.internal;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import sysmem.api.image.DrmImage;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Plane;
import sysmem.streams.Picture;

/** A picture, between its fields and the numbers of the link's records "frame" and "picture". */
final class Pictures {
  static final int STILL = 1;
  static final int DROPPABLE = 2;

  /** How many numbers a "picture" has before those of a "frame". */
  static final int HEAD_COUNT = 6;

  private static final double RATE_UNIT = 1e6;
  private static final int FIRST_PLANE = 9;

  private Pictures() {}

  /** Returns the numbers of a "frame" that follow its serial and its buffer. */
  static List<Long> spell(Picture picture) {
    return LongStream.concat(
            LongStream.of(
                picture.ptsNanos,
                picture.durationNanos,
                picture.fields,
                picture.cropX,
                picture.cropY,
                picture.cropWidth,
                picture.cropHeight),
            picture.planes.stream()
                .flatMapToLong(plane -> LongStream.of(plane.byteOffset(), plane.bytesPerRow())))
        .boxed()
        .toList();
  }

  static long spellRate(double rate) {
    return (long) (rate * RATE_UNIT);
  }

  static void readHead(Message message, Picture picture) {
    int lineEnd = message.text().indexOf('\n');
    picture.still = (message.number(2) & STILL) != 0;
    picture.deadlineNanos = picture.still ? 0 : Math.max(0, message.number(3));
    picture.positionNanos = Math.max(-1, message.number(4));
    picture.rate = message.number(5) == 0 ? 1 : message.number(5) / RATE_UNIT;
    picture.metadata = lineEnd < 0 ? "" : message.text().substring(lineEnd + 1);
  }

  /** Reads the numbers of a "frame", and tells whether its crop lies within the buffer. */
  static boolean read(List<Long> numbers, Slot slot, Picture picture) {
    ImageLayout image = slot.share.settings().largestImage().orElseThrow();
    if (numbers.size() < FIRST_PLANE + 2 * image.planes().size()) {
      return false;
    }
    picture.ptsNanos = Math.max(-1, numbers.get(2));
    picture.durationNanos = Math.max(-1, numbers.get(3));
    picture.fields = (int) (numbers.get(4) & 0xF);
    picture.cropX = Math.clamp(numbers.get(5), 0, (int) image.codedWidth() - 1);
    picture.cropY = Math.clamp(numbers.get(6), 0, (int) image.codedHeight() - 1);
    picture.cropWidth = Math.clamp(numbers.get(7), 1, (int) image.codedWidth() - picture.cropX);
    picture.cropHeight = Math.clamp(numbers.get(8), 1, (int) image.codedHeight() - picture.cropY);
    picture.planes =
        IntStream.range(0, image.planes().size())
            .mapToObj(
                i ->
                    new Plane(
                        numbers.get(FIRST_PLANE + 2 * i), numbers.get(FIRST_PLANE + 2 * i + 1)))
            .toList();
    return picture.planes.equals(image.planes())
        || IntStream.range(0, picture.planes.size()).allMatch(i -> fits(image, slot, picture, i));
  }

  /**
   * No row of the crop is longer than the negotiated stride, so the last one ends within that of
   * its start.
   */
  private static boolean fits(ImageLayout image, Slot slot, Picture picture, int index) {
    Plane plane = picture.planes.get(index);
    Optional<FormatInfo> linear =
        image
            .drm()
            .map(DrmImage::format)
            .filter(format -> format.modifier() == 0)
            .flatMap(format -> FormatInfo.of(format.fourcc()));
    long lastRow =
        ((long) picture.cropY + picture.cropHeight - 1)
            / (index == 0 ? 1 : linear.map(FormatInfo::verticalSubsampling).orElse(1));
    return linear.isPresent()
        && plane.byteOffset() >= 0
        && plane.bytesPerRow() > 0
        && plane.bytesPerRow() <= Integer.MAX_VALUE
        && plane.byteOffset()
                + plane.bytesPerRow() * lastRow
                + image.planes().get(index).bytesPerRow()
            <= slot.handles.get(Math.min(index, slot.handles.size() - 1)).sizeBytes();
  }
}
