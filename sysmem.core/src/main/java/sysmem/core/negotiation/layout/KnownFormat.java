package sysmem.core.negotiation.layout;

import java.util.List;
import java.util.Optional;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.DrmImage;
import sysmem.api.image.Format;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Plane;
import sysmem.core.negotiation.aggregate.Multiples;

/**
 * A format that a board has a layout for: the facts of its pixels, and that layout in either
 * vocabulary.
 */
public final class KnownFormat {
  /** A {@link DrmLayout} for one format, as the protocol's interface. */
  private record Adapter(DrmLayout layout, DrmFormat drm) implements FormatLayout {
    @Override
    public boolean supports(Format format) {
      return true;
    }

    @Override
    public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
      return layout.layOut(drm, codedWidth, codedHeight, bytesPerRow);
    }

    @Override
    public long bytesPerRowDivisor(Format format) {
      return layout.bytesPerRowDivisor(drm);
    }

    @Override
    public boolean allowsSecureMemory(Format format) {
      return layout.allowsSecureMemory(drm);
    }
  }

  private final FormatKey key;
  private final FormatInfo info;
  private final FormatLayout layout;

  KnownFormat(FormatKey key, FormatInfo info, FormatLayout layout) {
    this.key = key;
    this.info = info;
    this.layout = layout;
  }

  KnownFormat(FormatKey key, FormatInfo info, DrmLayout layout) {
    this(key, info, new Adapter(layout, key.drm().orElseThrow()));
  }

  /** Returns which format this is. */
  public FormatKey key() {
    return key;
  }

  /** Returns whose layout it has, if not the board's. */
  public Optional<Statement> stated() {
    return layout instanceof Adapter(Statement statement, _)
        ? Optional.of(statement)
        : Optional.empty();
  }

  /** Returns the geometry of its pixels. */
  public FormatInfo info() {
    return info;
  }

  /** Returns the bytes that so many pixels of a row take; none for a format without rows. */
  public long bytesForWidth(long pixels) {
    return key.format().pixelFormat() == PixelFormat.MJPEG || stated().isPresent()
        ? 0
        : info.bytesForWidth(pixels);
  }

  /** Returns the least width at which every plane has whole blocks. */
  public long widthDivisor() {
    long divisor = info.horizontalSubsampling();
    for (int plane = 0; plane < info.planes().size(); plane++) {
      divisor =
          Multiples.lcm(
              divisor,
              (long) info.planes().get(plane).width()
                  * (plane == 0 ? 1 : info.horizontalSubsampling()));
    }
    return divisor;
  }

  /** Returns the same for the height. */
  public long heightDivisor() {
    long divisor = info.verticalSubsampling();
    for (int plane = 0; plane < info.planes().size(); plane++) {
      divisor =
          Multiples.lcm(
              divisor,
              (long) info.planes().get(plane).height()
                  * (plane == 0 ? 1 : info.verticalSubsampling()));
    }
    return divisor;
  }

  /**
   * Returns the least stride at which every plane's is whole bytes, and whole samples where those
   * are words.
   */
  public long sampleAlignmentBytes() {
    long alignment = 1;
    for (int plane = 0; plane < info.planes().size(); plane++) {
      FormatInfo.PlaneBlock block = info.planes().get(plane);
      FormatInfo.PlaneBlock first = info.planes().getFirst();
      long wordBytes =
          Integer.bitCount(block.bytes()) == 1 ? Math.max(1, block.bytes() / block.height()) : 1;
      // The plane's stride is the first's times numerator over denominator.
      long numerator = (long) block.bytes() * first.width() * first.height();
      long denominator =
          (long) first.bytes()
              * block.width()
              * block.height()
              * (plane == 0 ? 1 : info.horizontalSubsampling());
      alignment =
          Multiples.lcm(alignment, Multiples.lcm(numerator, denominator * wordBytes) / numerator);
    }
    return alignment;
  }

  /** Returns what its layout wants the stride to be a multiple of. */
  public long bytesPerRowDivisor() {
    return layout.bytesPerRowDivisor(key.format());
  }

  /** Tells whether it works in secure memory. */
  public boolean allowsSecureMemory() {
    return layout.allowsSecureMemory(key.format());
  }

  /** Places its planes back to back. */
  public FormatLayout.Planes layOut(long codedWidth, long codedHeight, long bytesPerRow) {
    return layout.layOut(key.format(), codedWidth, codedHeight, bytesPerRow);
  }

  /** Does the same for separate planes, if its layout has another way for those. */
  public Optional<FormatLayout.Planes> layOutSeparately(
      long codedWidth, long codedHeight, long bytesPerRow) {
    return layout instanceof Adapter(DrmLayout linux, DrmFormat drm)
        ? linux.layOutSeparately(drm, codedWidth, codedHeight, bytesPerRow)
        : Optional.empty();
  }

  /** Tells whether its stride says nothing of its macroblocks. */
  public boolean isCompressed() {
    return info.planes().isEmpty()
        || AfbcLayout.isAfbc(key.format().modifier())
        || (layout instanceof Adapter(DrmLayout linux, DrmFormat drm) && linux.isCompressed(drm));
  }

  /**
   * Tells whether its planes can be padded and separated. A vendor's {@link FormatLayout} cannot
   * say, so they cannot.
   */
  public boolean hasMovablePlanes() {
    return layout instanceof Adapter(DrmLayout linux, DrmFormat drm)
        ? linux.hasMovablePlanes(drm)
        : BuiltInFormats.LAYOUTS.contains(layout);
  }

  /** Returns an image as the kernel takes it, if Linux has a name for the format. */
  public Optional<DrmImage> drmImage(
      long codedWidth, long codedHeight, long bytesPerRow, List<Plane> planes, boolean separate) {
    return key.drm()
        .map(
            drm ->
                new DrmImage(
                    layout instanceof Adapter adapter
                            && !(separate
                                && layOutSeparately(codedWidth, codedHeight, bytesPerRow)
                                    .isPresent())
                        ? drm.withModifier(
                            adapter.layout().modifierFor(drm, codedWidth, codedHeight))
                        : drm,
                    AfbcLayout.isAfbc(key.format().modifier())
                            && planes.getFirst().bytesPerRow() == 0
                        ? List.of(
                            new Plane(
                                0,
                                Math.max(
                                    bytesPerRow,
                                    bytesForWidth(
                                        AfbcLayout.paddedWidth(
                                            key.format().modifier(), codedWidth)))))
                        : planes));
  }

  @Override
  public String toString() {
    return key.toString();
  }
}
