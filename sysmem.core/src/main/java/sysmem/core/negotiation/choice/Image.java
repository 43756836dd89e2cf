package sysmem.core.negotiation.choice;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmImage;
import sysmem.api.image.FieldOrder;
import sysmem.api.image.Format;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Plane;
import sysmem.api.image.Size;

/**
 * One image, as clients see it.
 *
 * @param agreed the combined constraints
 * @param placement where its bytes are
 * @param drm the same in Linux's terms
 * @param picture what is shown of it
 * @param own a late participant's entry, which it must suit too
 */
record Image(
    ImageConstraints agreed,
    Placement placement,
    Optional<DrmImage> drm,
    Image.Picture picture,
    Optional<ImageConstraints> own)
    implements ImageLayout {
  record Picture(
      long left,
      long top,
      long width,
      long height,
      Optional<Size> pixelAspectRatio,
      FieldOrder fieldOrder) {}

  /** Throws unless a picture lies within a coded size. */
  static void requireWithin(
      long left, long top, long width, long height, long codedWidth, long codedHeight) {
    if (left < 0
        || top < 0
        || width <= 0
        || height <= 0
        || codedWidth < 0
        || codedHeight < 0
        || width > codedWidth - left
        || height > codedHeight - top) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the visible size "
              + width
              + "x"
              + height
              + (left == 0 && top == 0 ? "" : " at " + left + "," + top)
              + " must be positive and within the coded size "
              + codedWidth
              + "x"
              + codedHeight);
    }
  }

  @Override
  public Format format() {
    return agreed.format();
  }

  @Override
  public ColorSpace colorSpace() {
    return agreed.colorSpaces().getFirst();
  }

  @Override
  public long codedWidth() {
    return placement.width();
  }

  @Override
  public long codedHeight() {
    return placement.height();
  }

  @Override
  public long visibleLeft() {
    return picture.left();
  }

  @Override
  public long visibleTop() {
    return picture.top();
  }

  @Override
  public long visibleWidth() {
    return picture.width();
  }

  @Override
  public long visibleHeight() {
    return picture.height();
  }

  @Override
  public long bytesPerRow() {
    return placement.bytesPerRow();
  }

  @Override
  public long sizeBytes() {
    return placement.imageBytes();
  }

  @Override
  public List<Plane> planes() {
    return placement.planes();
  }

  @Override
  public OptionalLong tailOffset() {
    return tailBytes() == 0 ? OptionalLong.empty() : OptionalLong.of(placement.tailOffset());
  }

  @Override
  public long tailBytes() {
    return placement.tailBytes();
  }

  @Override
  public Optional<Size> pixelAspectRatio() {
    return picture.pixelAspectRatio();
  }

  @Override
  public FieldOrder fieldOrder() {
    return picture.fieldOrder();
  }

  @Override
  public ImageLayout withCrop(long left, long top, long width, long height) {
    requireWithin(left, top, width, height, codedWidth(), codedHeight());
    ImageSettings.checkVisible(agreed, "the negotiated", width, height);
    own.ifPresent(entry -> ImageSettings.checkVisible(entry, "this participant's", width, height));
    return with(new Picture(left, top, width, height, pixelAspectRatio(), fieldOrder()));
  }

  @Override
  public ImageLayout withPixelAspectRatio(Size ratio) {
    return with(
        new Picture(
            visibleLeft(),
            visibleTop(),
            visibleWidth(),
            visibleHeight(),
            Optional.of(ratio),
            fieldOrder()));
  }

  @Override
  public ImageLayout withFieldOrder(FieldOrder order) {
    return with(
        new Picture(
            visibleLeft(),
            visibleTop(),
            visibleWidth(),
            visibleHeight(),
            pixelAspectRatio(),
            requireNonNull(order)));
  }

  private Image with(Picture other) {
    return new Image(agreed, placement, drm, other, own);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Image that && values().equals(that.values());
  }

  @Override
  public int hashCode() {
    return values().hashCode();
  }

  private List<Object> values() {
    return List.of(format(), colorSpace(), drm, placement, picture);
  }

  @Override
  public String toString() {
    return "{"
        + drm.map(image -> image.format().toString()).orElseGet(() -> format().toString())
        + " in "
        + colorSpace()
        + ", "
        + placement
        + ", "
        + picture
        + "}";
  }
}
