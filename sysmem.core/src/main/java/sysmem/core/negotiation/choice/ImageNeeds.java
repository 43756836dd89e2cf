package sysmem.core.negotiation.choice;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageField;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.FormatModifier;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Multiples;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Disagreement;
import sysmem.core.negotiation.conflict.Need;
import sysmem.core.negotiation.conflict.Stated;
import sysmem.core.negotiation.conflict.Words;

/**
 * Traces a candidate's numbers back to the participants that they come from. Used only to explain a
 * refusal.
 */
final class ImageNeeds {
  /** The divisors that make up a common multiple, without those that add nothing to it. */
  private record Divisors(List<Stated> stated, long ofFormat) {}

  private final CombinedImage image;
  private final FormatLayout layout;

  ImageNeeds(CombinedImage image, FormatLayout layout) {
    this.image = image;
    this.layout = layout;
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
    int bytesPerPixel = image.format().pixelFormat().bytesPerPixel();
    Divisors divisors = divisors(Axis.ROW.divisor, layout.bytesPerRowDivisor(image.format()));
    if (minimum.value() >= bytesPerPixel * width) {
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
        bytesPerPixel * width,
        bytesPerPixel + " a pixel",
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
            + " bytes per row)");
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
              + image.format().pixelFormat()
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
                    entry.participant(), entry.constraints().colorSpaces(), entry::accepts));
    return disagreement.explain(named, _ -> true);
  }

  Conflict notInSecureMemory(HeapType heap) {
    FormatModifier modifier = image.format().modifier();
    String who =
        image.entries().stream()
            .filter(entry -> entry.constraints().format().equals(image.format()))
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

  private Stated source(Axis axis) {
    return Stated.greatest(image.stated(axis.min, axis.requiredMax));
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
