package sysmem.core.negotiation.layout;

import java.util.ArrayList;
import java.util.Optional;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.StatedLayout;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Plane;

/** A participant's own layout, which stands in where the board has none (X6). */
public record Statement(String participant, StatedLayout layout) implements DrmLayout {
  /** The key of an entry that has one. */
  public static final String FIELD = "stated_layout";

  /**
   * Returns an entry that takes only the stated image, so that the usual rules explain any misfit.
   */
  public ImageConstraints pin(ImageConstraints entry) {
    long pitchBytes = layout.planes().getFirst().pitchBytes();
    return entry.toBuilder()
        .minCodedSize(layout.codedSize().width(), layout.codedSize().height())
        .maxCodedSize(layout.codedSize().width(), layout.codedSize().height())
        .set(ImageField.MIN_BYTES_PER_ROW, pitchBytes)
        .set(ImageField.MAX_BYTES_PER_ROW, pitchBytes)
        .planeBuffers(
            layout.planeBuffers() == PlaneBuffers.EITHER
                ? entry.planeBuffers()
                : layout.planeBuffers())
        .build();
  }

  @Override
  public boolean supports(DrmFormat format) {
    return true;
  }

  @Override
  public FormatLayout.Planes layOut(
      DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
    var planes = new ArrayList<Plane>();
    long endBytes = 0;
    for (StatedLayout.Extent plane : layout.planes()) {
      long offsetBytes =
          layout.planeBuffers() == PlaneBuffers.SEPARATE ? endBytes : plane.offsetBytes();
      planes.add(new Plane(offsetBytes, plane.pitchBytes()));
      endBytes = Math.max(endBytes, offsetBytes + plane.sizeBytes());
    }
    return new FormatLayout.Planes(endBytes, planes);
  }

  @Override
  public Optional<FormatLayout.Planes> layOutSeparately(
      DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
    return Optional.of(layOut(format, codedWidth, codedHeight, bytesPerRow))
        .filter(_ -> layout.planeBuffers() == PlaneBuffers.SEPARATE);
  }

  @Override
  public boolean isCompressed(DrmFormat format) {
    return true;
  }

  @Override
  public boolean hasMovablePlanes(DrmFormat format) {
    return false;
  }
}
