package sysmem.core.negotiation.aggregate;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Stated;
import sysmem.core.negotiation.conflict.Words;

/** The faults that one participant's constraints can have by themselves: rules V1 to V9. */
public final class Validation {
  private static final int MAX_LIST_LENGTH = 32;

  private final Participant participant;
  private final List<Conflict> faults = new ArrayList<>();

  private Validation(Participant participant) {
    this.participant = participant;
  }

  /** Returns everything that is wrong with the constraints, if anything is. */
  public static Optional<Conflict> check(Participant participant) {
    var validation = new Validation(participant);
    validation.checkUsage();
    validation.checkRange(Quantity.MIN_BUFFER_COUNT, Quantity.MAX_BUFFER_COUNT);
    validation.checkRange(Quantity.MIN_SIZE_BYTES, Quantity.MAX_SIZE_BYTES);
    validation.checkLength("heap_permitted", participant.memory().permittedHeaps());
    validation.checkEntries(participant.constraints().images());
    return validation.faults.isEmpty()
        ? Optional.empty()
        : Optional.of(Clash.all(validation.faults));
  }

  private void checkUsage() {
    Set<Usage> usage = participant.constraints().usage();
    if (usage.isEmpty()) {
      fault("V1", "has no usage; give one, or 'none' to take part without buffers", "usage", usage);
    } else if (usage.contains(Usage.NONE) && usage.size() > 1) {
      fault("V1", "has usage " + Words.list(usage) + ", but NONE must stand alone", "usage", usage);
    }
    if (!participant.uses(Usage.Kind.CPU)) {
      return;
    }
    if (participant.memory().secureRequired()) {
      fault(
          "V3",
          "has cpu usage and secure_required, but the CPU cannot reach secure memory",
          "secure_required",
          true);
    } else if (!participant.supports(CoherencyDomain.CPU)
        && !participant.supports(CoherencyDomain.RAM)) {
      faults.add(
          clash(
                  "V3",
                  "has cpu usage, but cpu_domain_supported and ram_domain_supported are both false",
                  "domains",
                  participant.memory().domains())
              .mendedBy(
                  "set cpu_domain_supported",
                  List.of(participant.term("domains", CoherencyDomain.CPU))));
    }
  }

  private void checkEntries(List<ImageConstraints> entries) {
    if (!checkLength("image_format_constraints", entries)) {
      return;
    }
    for (int i = 0; i < entries.size(); i++) {
      ImageConstraints entry = entries.get(i);
      checkFormat(entry, entries.size());
      for (int earlier = 0; earlier < i; earlier++) {
        checkDistinct(entries.get(earlier).format(), entry.format());
      }
      checkColorSpaces(entry);
      for (Axis axis : Axis.values()) {
        checkOrder(entry, axis.min, axis.max);
        checkOrder(entry, axis.min, axis.requiredMin);
        checkOrder(entry, axis.requiredMax, axis.max);
      }
    }
  }

  private void checkFormat(ImageConstraints entry, int entryCount) {
    PixelFormat pixelFormat = entry.format().pixelFormat();
    FormatModifier modifier = entry.format().modifier();
    if (pixelFormat == PixelFormat.INVALID) {
      fault(
          "V5",
          "has an entry whose pixel_format is missing or INVALID",
          "pixel_format",
          pixelFormat);
    }
    if (modifier.equals(FormatModifier.INVALID)) {
      fault("V5", "has format_modifier INVALID for " + pixelFormat, "format_modifier", modifier);
    }
    long layers = entry.get(ImageField.LAYERS);
    if (layers > 1) {
      faults.add(
          clash(
                  "V5",
                  "has layers " + layers + " for " + entry.format() + ", but only 1 is supported",
                  "layers",
                  layers)
              .mendedBy("lower it to 1", List.of(participant.term("layers", 1))));
    }
    if (pixelFormat == PixelFormat.DO_NOT_CARE && entryCount > 1) {
      fault(
          "V7",
          "has pixel_format DO_NOT_CARE beside other entries, but it must stand alone",
          "pixel_format",
          participant.formats());
    }
    if (pixelFormat == PixelFormat.DO_NOT_CARE
        && !modifier.equals(FormatModifier.LINEAR)
        && !modifier.equals(FormatModifier.DO_NOT_CARE)) {
      fault(
          "V7",
          "has pixel_format DO_NOT_CARE with format_modifier "
              + modifier
              + "; name a pixel format or leave the modifier out",
          "format_modifier",
          modifier);
    }
  }

  private void checkDistinct(Format first, Format second) {
    if (first.pixelFormat() != second.pixelFormat()) {
      return;
    }
    if (first.equals(second)) {
      fault(
          "V6",
          "has two entries for pixel_format " + first + "; merge them",
          "pixel_format",
          first);
    } else if (first.modifier().equals(FormatModifier.DO_NOT_CARE)
        || second.modifier().equals(FormatModifier.DO_NOT_CARE)) {
      fault(
          "V6",
          "has entries for pixel_format "
              + first
              + " and "
              + second
              + ", of which one covers the other",
          "pixel_format",
          List.of(first, second));
    }
  }

  private void checkColorSpaces(ImageConstraints entry) {
    List<ColorSpace> spaces = entry.colorSpaces();
    if (checkLength("color_spaces", spaces)) {
      colorSpaceFault(entry.format().pixelFormat(), spaces)
          .ifPresent(
              complaint ->
                  fault(
                      "V8",
                      "has color_spaces "
                          + spaces
                          + " for "
                          + entry.format()
                          + ", but "
                          + complaint,
                      "color_spaces",
                      spaces));
    }
  }

  private static Optional<String> colorSpaceFault(
      PixelFormat pixelFormat, List<ColorSpace> spaces) {
    if (spaces.isEmpty()) {
      return Optional.of("at least one is needed; DO_NOT_CARE accepts any");
    }
    for (int i = 0; i < spaces.size(); i++) {
      ColorSpace space = spaces.get(i);
      if (spaces.lastIndexOf(space) != i) {
        return Optional.of(space + " is repeated");
      } else if (space == ColorSpace.INVALID) {
        return Optional.of("INVALID is no colour space");
      } else if (space == ColorSpace.DO_NOT_CARE) {
        return spaces.size() > 1 ? Optional.of("DO_NOT_CARE must stand alone") : Optional.empty();
      } else if (pixelFormat != PixelFormat.DO_NOT_CARE
          && pixelFormat != PixelFormat.INVALID
          && !pixelFormat.allows(space)) {
        return Optional.of(
            pixelFormat
                + " cannot be "
                + space
                + "; it allows "
                + Words.list(Stream.of(ColorSpace.values()).filter(pixelFormat::allows).toList()));
      }
    }
    return Optional.empty();
  }

  private boolean checkLength(String field, List<?> items) {
    if (items.size() > MAX_LIST_LENGTH) {
      fault(
          "V4",
          "has " + items.size() + " items in " + field + ", but the limit is " + MAX_LIST_LENGTH,
          field,
          items.size());
    }
    return items.size() <= MAX_LIST_LENGTH;
  }

  private void checkRange(Quantity low, Quantity high) {
    if (low.of(participant) > high.of(participant)) {
      outOfOrder("V2", "", low.statedBy(participant), high.statedBy(participant));
    }
  }

  private void checkOrder(ImageConstraints entry, ImageField low, ImageField high) {
    if (entry.get(low) > entry.get(high)) {
      outOfOrder(
          "V9",
          " for " + entry.format(),
          new Stated(participant.name(), low.key(), entry.get(low)),
          new Stated(participant.name(), high.key(), entry.get(high)));
    }
  }

  private void outOfOrder(String rule, String where, Stated low, Stated high) {
    faults.add(
        Clash.of(
                rule,
                participant
                    + " has "
                    + low.field()
                    + " "
                    + low.value()
                    + " above its own "
                    + high.field()
                    + " "
                    + high.value()
                    + where,
                List.of(low.term(), high.term()))
            .mendedBy("raise that to " + low.value(), List.of(high.changedTo(low.value()))));
  }

  private void fault(String rule, String complaint, String field, Object value) {
    faults.add(clash(rule, complaint, field, value));
  }

  private Clash clash(String rule, String complaint, String field, Object value) {
    return Clash.of(rule, participant + " " + complaint, List.of(participant.term(field, value)));
  }
}
