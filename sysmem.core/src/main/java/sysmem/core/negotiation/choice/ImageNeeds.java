package sysmem.core.negotiation.choice;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.image.ColorSpace;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Multiples;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Disagreement;
import sysmem.core.negotiation.conflict.Need;
import sysmem.core.negotiation.conflict.Stated;
import sysmem.core.negotiation.conflict.Words;
import sysmem.core.negotiation.layout.FormatKey;

/**
 * Traces a candidate's numbers back to the participants that they come from. Used only to explain a
 * refusal.
 */
final class ImageNeeds {
  /** The divisors that make up a common multiple, without those that add nothing to it. */
  private record Divisors(List<Stated> stated, long ofFormat) {}

  static final String PLANE_BUFFERS = "plane_buffers";

  private final CombinedImage image;

  ImageNeeds(CombinedImage image) {
    this.image = image;
  }

  Need extent(Axis axis, long extent) {
    Stated source = source(axis);
    return rounded(
        source,
        axis.noun + " " + extent,
        extent,
        source.value(),
        "its " + source.field(),
        divisors(axis.divisor, 1));
  }

  Need row(long width, long bytesPerRow) {
    Stated minimum = Stated.greatest(image.stated(Axis.ROW.min));
    long rowBytes = image.format().bytesForWidth(width);
    long bitsPerPixel = image.format().bytesForWidth(Byte.SIZE);
    Divisors divisors = divisors(Axis.ROW.divisor, image.format().bytesPerRowDivisor());
    if (minimum.value() >= rowBytes) {
      return rounded(
          minimum,
          bytesPerRow + " bytes per row",
          bytesPerRow,
          minimum.value(),
          "its " + minimum.field(),
          divisors);
    }
    return rounded(
        source(Axis.WIDTH),
        bytesPerRow + " bytes per row for coded width " + width,
        bytesPerRow,
        rowBytes,
        bitsPerPixel % Byte.SIZE == 0
            ? bitsPerPixel / Byte.SIZE + " a pixel"
            : rowBytes + " bytes of packed pixels",
        divisors);
  }

  Need area(long width, long height) {
    BigInteger pixels = BigInteger.valueOf(width).multiply(BigInteger.valueOf(height));
    return ofBothAxes(
        Multiples.product(width, height),
        pixels + " pixels (coded size " + width + "x" + height + ")");
  }

  Need size(long width, long height, long bytesPerRow, long bytes) {
    return ofBothAxes(
        bytes,
        (bytes == Long.MAX_VALUE ? "over " : "")
            + bytes
            + " bytes ("
            + width
            + "x"
            + height
            + " "
            + image.format()
            + " at "
            + bytesPerRow
            + " bytes per row"
            + (image.get(ImageField.TAIL_BYTES) + image.get(ImageField.TAIL_BYTES_PER_MACROBLOCK)
                    > 0
                ? ", with its tail)"
                : ")"));
  }

  Conflict requiredMinimumTooLow(Axis axis) {
    long minimum = image.get(axis.min);
    Stated stated = Stated.greatest(image.stated(axis.min));
    Stated blocker =
        stated.value() == minimum ? stated : Stated.greatest(image.stated(Axis.WIDTH.min));
    List<Stated> low =
        image.stated(axis.requiredMin).stream()
            .filter(required -> required.value() < minimum)
            .toList();
    String implied = blocker.equals(stated) ? "" : ", which takes " + minimum + " bytes per row";
    return Clash.of(
            "F5",
            Words.list(
                    low.stream()
                        .map(
                            required ->
                                required.who()
                                    + " needs "
                                    + required.field()
                                    + " "
                                    + required.value())
                        .toList())
                + ", but "
                + blocker.who()
                + " has "
                + blocker.field()
                + " "
                + blocker.value()
                + implied,
            Stream.concat(low.stream(), Stream.of(blocker)).map(Stated::term).toList())
        .mendedBy(
            "raise " + axis.requiredMin.key() + " to " + minimum,
            low.stream().map(required -> required.changedTo(minimum)).toList());
  }

  Conflict divisorTooLarge(ImageField field, String limit) {
    Divisors divisors = divisors(field, 1);
    long combined = image.get(field);
    return new Need(
            combined,
            field.key()
                + " must be "
                + (combined == Long.MAX_VALUE ? "over " : "")
                + combined
                + " ("
                + describe(divisors, "")
                + ")",
            divisors.stated())
        .beyond("F5", limit);
  }

  Conflict noColorSpace() {
    List<ColorSpace> named = image.namedColorSpaces();
    if (named.isEmpty()) {
      List<Conflict.Term> terms =
          image.entries().stream()
              .map(
                  entry ->
                      Words.term(
                          entry.participant(), "color_spaces", entry.constraints().colorSpaces()))
              .toList();
      return Clash.of(
          "F4",
          "nobody names a colour space that "
              + image.format()
              + " allows: "
              + Words.list(
                  terms.stream()
                      .map(
                          term ->
                              Words.quoted(term.participant())
                                  + " has color_spaces "
                                  + term.value())
                      .toList()),
          terms);
    }
    var disagreement = new Disagreement<ColorSpace>("F4", "colour space", "color_spaces");
    image
        .entries()
        .forEach(
            entry ->
                disagreement.add(
                    entry.participant(),
                    entry.constraints().colorSpaces(),
                    space -> entry.accepts(space, image.format())));
    return disagreement.explain(named, _ -> true);
  }

  Conflict notInSecureMemory(HeapType heap) {
    FormatKey key = image.format().key();
    Object modifier = key.linuxOnly() == null ? key.format().modifier() : key;
    String who =
        image.entries().stream()
            .filter(
                entry ->
                    entry.constraints().drmFormats().isPresent()
                        || entry.constraints().format().equals(key.format()))
            .findFirst()
            .orElseThrow()
            .participant();
    return Clash.of(
        "F5",
        Words.quoted(who)
            + " lists format_modifier "
            + modifier
            + ", which cannot be used in the secure heap "
            + heap,
        List.of(Words.term(who, "format_modifier", modifier)));
  }

  Optional<String> firstWith(PlaneBuffers mode) {
    for (CombinedImage.Entry entry : image.entries()) {
      if (entry.constraints().planeBuffers() == mode) {
        return Optional.of(entry.participant());
      }
    }
    return Optional.empty();
  }

  /** Returns who cannot take the separate planes that someone needs. */
  Optional<Conflict> againstSeparatePlanes(Optional<Participant> expectsOnePiece) {
    List<Conflict.Term> together =
        image.entries().stream()
            .filter(entry -> entry.constraints().planeBuffers() == PlaneBuffers.TOGETHER)
            .map(entry -> Words.term(entry.participant(), PLANE_BUFFERS, "together"))
            .toList();
    if (together.isEmpty()) {
      return expectsOnePiece.map(
          who ->
              separation(
                  who + " lists no format, and so takes only planes that are together",
                  List.of(who.term(PLANE_BUFFERS, "together"))));
    }
    return Optional.of(
        separation("it is together for " + Words.who(together), together)
            .mendedBy(
                "make that either",
                together.stream()
                    .map(term -> Words.term(term.participant(), PLANE_BUFFERS, "either"))
                    .toList()));
  }

  Conflict notSeparable(String why) {
    return separation(why, List.of());
  }

  private Clash separation(String obstacle, List<Conflict.Term> others) {
    String who = firstWith(PlaneBuffers.SEPARATE).orElseThrow();
    return Clash.of(
        "X5",
        Words.quoted(who) + " has plane_buffers separate, but " + obstacle,
        Stream.concat(Stream.of(Words.term(who, PLANE_BUFFERS, "separate")), others.stream())
            .toList());
  }

  private Stated source(Axis axis) {
    return Stated.greatest(
        Stream.concat(
                image.stated(axis.min, axis.requiredMax).stream(),
                image.entries().stream()
                    .map(
                        entry ->
                            new Stated(
                                entry.participant(),
                                Axis.REQUIRED_SIZES,
                                axis.greatestOf(entry.constraints().requiredSizes()))))
            .toList());
  }

  private Need ofBothAxes(long amount, String what) {
    Stated width = source(Axis.WIDTH);
    Stated height = source(Axis.HEIGHT);
    String who =
        width.participant().equals(height.participant())
            ? width.who() + " needs "
            : width.who() + " and " + height.who() + " need ";
    return new Need(amount, who + what, List.of(width, height));
  }

  private Need rounded(
      Stated source,
      String what,
      long amount,
      long beforeRounding,
      String origin,
      Divisors divisors) {
    String needs = source.who() + " needs " + what;
    if (amount == beforeRounding) {
      return new Need(amount, needs + " (" + origin + ")", List.of(source));
    }
    return new Need(
        amount,
        needs
            + " ("
            + beforeRounding
            + " rounded up to "
            + describe(divisors, source.participant())
            + ")",
        Stream.concat(Stream.of(source), divisors.stated().stream()).toList());
  }

  private String describe(Divisors divisors, String speaker) {
    var parts = new ArrayList<String>();
    for (Stated divisor : divisors.stated()) {
      parts.add(
          divisor.participant().equals(speaker)
              ? "its divisor " + divisor.value()
              : "the divisor " + divisor.value() + " of " + divisor.who());
    }
    if (divisors.ofFormat() > 1) {
      parts.add("the divisor " + divisors.ofFormat() + " of " + image.format());
    }
    return (parts.size() > 1 ? "a common multiple of " : "") + Words.list(parts);
  }

  private Divisors divisors(ImageField field, long ofLayout) {
    var stated = new ArrayList<Stated>();
    long multiple = 1;
    for (Stated divisor :
        image.stated(field).stream()
            .sorted(Comparator.comparingLong(Stated::value).reversed())
            .toList()) {
      long next = Multiples.lcm(multiple, divisor.value());
      if (next != multiple) {
        stated.add(divisor);
        multiple = next;
      }
    }
    long ofFormat = Multiples.lcm(image.ownValue(field), ofLayout);
    if (Multiples.lcm(multiple, ofFormat) == multiple) {
      return new Divisors(stated, 1);
    }
    stated.removeIf(divisor -> ofFormat % divisor.value() == 0);
    return new Divisors(stated, ofFormat);
  }
}
