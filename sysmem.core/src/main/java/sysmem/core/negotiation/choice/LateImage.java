package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.SysmemException;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.image.Size;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Words;

/**
 * The numbers of rule L3. A late participant's entry passes if it would change none of the
 * negotiated ones, or else if the image as it was allocated suits it.
 */
record LateImage(
    Participant who, ImageConstraints entry, ImageSettings settings, long pageSizeBytes) {
  List<Conflict> conflicts() {
    ImageConstraints agreed = settings.constraints();
    List<ImageField> changed =
        Stream.of(ImageField.values())
            .filter(
                field ->
                    CombinedImage.combine(field, agreed.get(field), entry.get(field))
                        != agreed.get(field))
            .toList();
    var conflicts = new ArrayList<Conflict>();
    if (!changed.isEmpty()) {
      conflicts.addAll(
          settings
              .largestPlacement()
              .map(this::unsuited)
              .orElseGet(() -> changed.stream().map(this::wouldChange).toList()));
    }
    entry.requiredSizes().forEach(size -> doesNotFit(size).ifPresent(conflicts::add));
    return conflicts;
  }

  private List<Conflict> unsuited(Placement image) {
    var conflicts = new ArrayList<Conflict>();
    List<ImageField> broken = settings.brokenFields(entry, image);
    for (Axis axis : Axis.values()) {
      long actual = image.along(axis);
      String fact =
          axis == Axis.ROW
              ? "the image has " + actual + " bytes per row"
              : "the image has " + axis.noun + " " + actual;
      Stream.of(axis.min, axis.max)
          .filter(broken::contains)
          .forEach(field -> conflicts.add(changeTo(field, fact, actual)));
      if (broken.contains(axis.divisor)) {
        conflicts.add(clash(axis.divisor, fact + "; state it before allocation"));
      }
      if (entry.get(axis.requiredMax) > actual) {
        conflicts.add(changeTo(axis.requiredMax, fact, actual));
      }
      long least = settings.constraints().get(axis.min);
      if (entry.get(axis.requiredMin) < least) {
        conflicts.add(
            changeTo(axis.requiredMin, "the negotiated " + axis.min.key() + " is " + least, least));
      }
    }
    for (ImageField field : broken) {
      switch (field) {
        case MAX_CODED_WIDTH_TIMES_CODED_HEIGHT ->
            conflicts.add(
                changeTo(
                    field,
                    "the image is " + image.width() + "x" + image.height(),
                    image.width() * image.height()));
        case PLANE_OFFSET_DIVISOR, CHROMA_BYTES_PER_ROW_DIVISOR ->
            conflicts.add(
                clash(
                    field,
                    "the planes are "
                        + Words.list(
                            image.planes().stream()
                                .map(
                                    plane ->
                                        "at "
                                            + plane.byteOffset()
                                            + " with stride "
                                            + plane.bytesPerRow())
                                .toList())
                        + "; state it before allocation"));
        case TAIL_BYTES, TAIL_BYTES_PER_MACROBLOCK ->
            conflicts.add(
                clash(field, "the buffers have no room for that tail; state it before allocation"));
        default -> {}
      }
    }
    if (entry.get(ImageField.START_OFFSET_DIVISOR) > pageSizeBytes) {
      conflicts.add(
          clash(
              ImageField.START_OFFSET_DIVISOR,
              "buffers are aligned only to a page of " + pageSizeBytes + " bytes"));
    }
    return conflicts;
  }

  private Conflict wouldChange(ImageField field) {
    long agreed = settings.constraints().get(field);
    return Clash.of(
            "L3",
            who
                + " has "
                + field.key()
                + " "
                + entry.get(field)
                + ", which would change the "
                + agreed
                + " that the others were promised",
            List.of(who.term(field.key(), entry.get(field))))
        .mendedBy(
            agreed == field.unset()
                ? "leave it out, or state it before allocation"
                : "change it to " + agreed,
            List.of(who.term(field.key(), agreed)));
  }

  private Optional<Conflict> doesNotFit(Size size) {
    try {
      var _ =
          settings
              .alsoSuiting(entry)
              .place(
                  settings.codedFor(Axis.WIDTH, size.width()),
                  settings.codedFor(Axis.HEIGHT, size.height()));
      return Optional.empty();
    } catch (SysmemException e) {
      return Optional.of(
          Clash.of(
              "L3",
              who + " has " + size + " in " + Axis.REQUIRED_SIZES + ", but " + e.getMessage(),
              List.of(who.term(Axis.REQUIRED_SIZES, size))));
    }
  }

  private Conflict changeTo(ImageField field, String fact, long value) {
    return clash(field, fact)
        .mendedBy("change it to " + value, List.of(who.term(field.key(), value)));
  }

  private Clash clash(ImageField field, String fact) {
    return Clash.of(
        "L3",
        who + " has " + field.key() + " " + entry.get(field) + ", but " + fact,
        List.of(who.term(field.key(), entry.get(field))));
  }
}
