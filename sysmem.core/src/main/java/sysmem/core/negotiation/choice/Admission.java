package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.image.ColorSpace;
import sysmem.core.negotiation.aggregate.BufferCount;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.aggregate.Quantity;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Need;
import sysmem.core.negotiation.conflict.Outcome;
import sysmem.core.negotiation.conflict.Words;

/** Decides whether late participants can take the buffers as they are: rules L1 to L3. */
public final class Admission {
  private final BufferSettings settings;
  private final List<Conflict> conflicts = new ArrayList<>();

  private Admission(BufferSettings settings) {
    this.settings = settings;
  }

  /**
   * Returns the unchanged agreement, or every reason why the newcomers cannot join those already
   * admitted.
   */
  public static Outcome<Agreement> admit(
      List<Participant> newcomers, List<Participant> admitted, Agreement agreement, Board board) {
    var admission = new Admission(agreement.settings());
    if (!newcomers.isEmpty()) {
      admission.checkCountAndSize(newcomers, admitted, agreement.bufferCount());
      admission.conflicts.addAll(FormatChoice.unsupported(newcomers, board));
    }
    for (Participant newcomer : newcomers) {
      admission.checkMemory(newcomer);
      if (!newcomer.constraints().images().isEmpty()) {
        admission.checkImage(newcomer);
      }
    }
    return Outcome.unless(admission.conflicts, () -> agreement);
  }

  private void checkCountAndSize(
      List<Participant> newcomers, List<Participant> admitted, int count) {
    String hasCount = "the collection has " + count + " buffers";
    conflicts.addAll(
        new BufferCount(Stream.concat(admitted.stream(), newcomers.stream()).toList())
            .conflictsWith(count, "L1", hasCount, newcomers));
    if (Quantity.MAX_BUFFER_COUNT.least(newcomers) < count) {
      conflicts.add(
          new Need(count, hasCount, List.of())
              .exceeds("L1", Quantity.MAX_BUFFER_COUNT.statedBy(newcomers)));
    }
    long bytes = settings.sizeBytes();
    String hasSize = "the buffers have " + bytes + " bytes";
    if (Quantity.MIN_SIZE_BYTES.greatest(newcomers) > bytes) {
      conflicts.add(
          Need.lowerTo(bytes, "L2", hasSize, Quantity.MIN_SIZE_BYTES.statedBy(newcomers)));
    }
    if (Quantity.MAX_SIZE_BYTES.least(newcomers) < bytes) {
      conflicts.add(
          new Need(bytes, hasSize, List.of())
              .exceeds("L2", Quantity.MAX_SIZE_BYTES.statedBy(newcomers)));
    }
  }

  private void checkMemory(Participant who) {
    MemoryConstraints memory = who.memory();
    if (!who.permits(settings.heap())) {
      notListed("L2", who, "heap_permitted", memory.permittedHeaps(), settings.heap(), true);
    }
    if (!who.supports(settings.domain())) {
      notListed(
          "L2",
          who,
          "domains",
          memory.domains(),
          settings.domain(),
          who.couldSupport(settings.domain()));
    }
    if (memory.contiguousRequired() && !settings.isPhysicallyContiguous()) {
      notAllocatedAs(who, "physically_contiguous_required");
    }
    if (memory.discardable() && !settings.isDiscardable()) {
      notAllocatedAs(who, "discardable");
    }
    if (settings.isDiscardable() && who.expectsLastingContents()) {
      conflicts.add(
          Clash.of(
                  "D3",
                  "the buffers are discardable, but "
                      + who
                      + " would not expect to lose the contents",
                  List.of(who.term("discardable", false)))
              .mendedBy("set discardable", List.of(who.term("discardable", true))));
    }
    if (memory.secureRequired() && !settings.isSecure()) {
      notAllocatedAs(who, "secure_required");
    }
  }

  private void checkImage(Participant who) {
    ImageConstraints existing = settings.imageConstraints().orElse(null);
    if (existing == null) {
      conflicts.add(
          Clash.of(
              "L3",
              who
                  + " has image_format_constraints, but the buffers were allocated without a"
                  + " format",
              List.of(who.term("pixel_format", who.formats()))));
      return;
    }
    ImageConstraints entry = who.entryFor(existing.format()).orElse(null);
    if (entry == null) {
      notListed("L3", who, "pixel_format", who.formats(), existing.format(), true);
      return;
    }
    ColorSpace colorSpace = existing.colorSpaces().getFirst();
    if (!new CombinedImage.Entry(who.name(), entry).accepts(colorSpace)) {
      notListed("L3", who, "color_spaces", entry.colorSpaces(), colorSpace, true);
    }
    for (ImageField field : ImageField.values()) {
      long agreed = existing.get(field);
      if (CombinedImage.combine(field, agreed, entry.get(field)) != agreed) {
        conflicts.add(
            Clash.of(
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
                    List.of(who.term(field.key(), agreed))));
      }
    }
  }

  private void notListed(
      String rule,
      Participant who,
      String field,
      Collection<?> listed,
      Object actual,
      boolean couldAdd) {
    Clash clash =
        Clash.of(
            rule,
            "the buffers are "
                + actual
                + ", but "
                + who
                + " accepts "
                + (listed.isEmpty() ? "none" : "only " + Words.list(listed))
                + " ("
                + field
                + ")",
            List.of(who.term(field, listed)));
    conflicts.add(
        couldAdd ? clash.mendedBy("add " + actual, List.of(who.term(field, actual))) : clash);
  }

  private void notAllocatedAs(Participant who, String field) {
    conflicts.add(
        Clash.of(
            "L2",
            who
                + " has "
                + field
                + ", but the buffers were allocated without it; require it before allocation",
            List.of(who.term(field, true))));
  }
}
