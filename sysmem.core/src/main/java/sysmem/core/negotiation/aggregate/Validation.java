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
import sysmem.api.constraints.Limits;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Stated;
import sysmem.core.negotiation.conflict.Words;

/** The faults that one participant's constraints can have by themselves: rules V1 to V10. */
public final class Validation {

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
    validation.checkMemory(participant.memory());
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

  private void checkMemory(MemoryConstraints memory) {
    checkLength("heap_permitted", memory.permittedHeaps().size(), Limits.MAX_PERMITTED_HEAPS);
    checkLength("heap_names", memory.heapNames().size(), Limits.MAX_PERMITTED_HEAPS);
    if (memory.addressBits() > Long.SIZE) {
      fault(
          "V10",
          "has address_bits " + memory.addressBits() + ", but an address has at most 64",
          "address_bits",
          memory.addressBits());
    }
    long alignment = memory.minPhysicalBaseAlignment();
    if (Long.bitCount(alignment) > 1) {
      fault(
          "V10",
          "has min_physical_base_alignment " + alignment + ", which is not a power of two",
          "min_physical_base_alignment",
          alignment);
    }
  }

  private void checkEntries(List<ImageConstraints> entries) {
    if (!checkLength("image_format_constraints", entries.size(), Limits.MAX_IMAGE_ENTRIES)) {
      return;
    }
    int pairCount = 0;
    for (int i = 0; i < entries.size(); i++) {
      ImageConstraints entry = entries.get(i);
      boolean isLinux = entry.drmFormats().isPresent();
      if (isLinux) {
        pairCount += checkLinuxFormats(entry.drmFormats().get());
      } else {
        checkFormat(entry, entries.size());
      }
      checkLayers(entry);
      for (int earlier = 0; earlier < i && !isLinux; earlier++) {
        if (entries.get(earlier).drmFormats().isEmpty()) {
          checkDistinct(entries.get(earlier).format(), entry.format());
        }
      }
      checkColorSpaces(entry);
      checkRequiredSizes(entry);
      for (Axis axis : Axis.values()) {
        checkOrder(entry, axis.min, axis.max);
        checkOrder(entry, axis.min, axis.requiredMin);
        checkOrder(entry, axis.requiredMax, axis.max);
      }
    }
    checkLength("drm_formats", pairCount, Limits.MAX_DRM_FORMATS);
  }

  private int checkLinuxFormats(List<DrmFormat> formats) {
    if (formats.isEmpty()) {
      fault("V5", "has an entry whose drm_formats is empty", "drm_formats", formats);
    }
    return formats.size();
  }

  private void checkRequiredSizes(ImageConstraints entry) {
    if (entry.requiredSizes().isEmpty()
        || !checkLength(
            Axis.REQUIRED_SIZES, entry.requiredSizes().size(), Limits.MAX_REQUIRED_SIZES)) {
      return;
    }
    for (Axis axis : List.of(Axis.WIDTH, Axis.HEIGHT)) {
      long greatest = axis.greatestOf(entry.requiredSizes());
      if (greatest > entry.get(axis.max)) {
        outOfOrder(
            "V9",
            " for " + nameOf(entry),
            new Stated(participant.name(), Axis.REQUIRED_SIZES, greatest),
            new Stated(participant.name(), axis.max.key(), entry.get(axis.max)));
      }
    }
  }

  private void checkLayers(ImageConstraints entry) {
    long layers = entry.get(ImageField.LAYERS);
    if (layers > 1) {
      faults.add(
          clash(
                  "V5",
                  "has layers " + layers + " for " + nameOf(entry) + ", but only 1 is supported",
                  "layers",
                  layers)
              .mendedBy("lower it to 1", List.of(participant.term("layers", 1))));
    }
  }

  private static String nameOf(ImageConstraints entry) {
    return entry.drmFormats().map(Words::briefly).orElseGet(() -> entry.format().toString());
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
    if (checkLength("color_spaces", spaces.size(), Limits.MAX_COLOR_SPACES)
        && entry.drmFormats().isEmpty()) {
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

  private boolean checkLength(String field, int count, int limit) {
    if (count > limit) {
      fault(
          "V4",
          "has " + count + " items in " + field + ", but the limit is " + limit,
          field,
          count);
    }
    return count <= limit;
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
          " for " + nameOf(entry),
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
