package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.Usage;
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
  private final AgreedSettings settings;
  private final long pageSizeBytes;
  private final List<Conflict> conflicts = new ArrayList<>();

  private Admission(Agreement agreement) {
    settings = (AgreedSettings) agreement.settings();
    pageSizeBytes = agreement.pageSizeBytes();
  }

  /** Returns the settings as an admitted participant sees them. */
  public static BufferSettings settingsFor(Participant latecomer, Agreement agreement) {
    return ((AgreedSettings) agreement.settings()).seenBy(latecomer);
  }

  /**
   * Returns the agreement with the count that the newcomers need, or every reason why they cannot
   * join those already admitted.
   *
   * @param agreement with the count of buffers that there are
   * @param gaplessCount the least count at which their indexes would have no gap
   */
  public static Outcome<Agreement> admit(
      List<Participant> newcomers,
      List<Participant> admitted,
      Agreement agreement,
      int gaplessCount,
      CountLimit limit) {
    var admission = new Admission(agreement);
    int count = agreement.bufferCount();
    if (!newcomers.isEmpty()) {
      boolean mindsGaps =
          newcomers.stream()
              .map(Participant::constraints)
              .anyMatch(who -> !who.isElastic() && !who.usage().contains(Usage.NONE));
      count = admission.checkCount(newcomers, admitted, mindsGaps ? gaplessCount : count, limit);
      admission.checkSize(newcomers);
      admission.conflicts.addAll(
          new HeapNeeds(newcomers, agreement.pageSizeBytes()).shortfalls(agreement.heap(), "L2"));
    }
    for (Participant newcomer : newcomers) {
      admission.checkMemory(newcomer);
      admission.checkAlignment(newcomer, agreement.alignmentBytes());
      if (!newcomer.constraints().images().isEmpty()) {
        admission.checkImage(newcomer);
      } else if (newcomer.expectsOnePiece()) {
        admission.checkPlaneBuffers(newcomer, PlaneBuffers.TOGETHER);
      }
    }
    Agreement grown = agreement.withBufferCount(count);
    return Outcome.unless(admission.conflicts, () -> grown);
  }

  private int checkCount(
      List<Participant> newcomers, List<Participant> admitted, int leastCount, CountLimit limit) {
    var need = new BufferCount(Stream.concat(admitted.stream(), newcomers.stream()).toList());
    conflicts.addAll(need.conflictsWith(limit.count(), "L1", limit.reason(), newcomers));
    if (leastCount > limit.count()) {
      conflicts.add(
          Clash.of(
              "E6",
              "a participant that is not elastic needs indexes without gaps, and so "
                  + leastCount
                  + " buffers, but "
                  + limit.reason(),
              List.of()));
    }
    int count = (int) Math.min(limit.count(), Math.max(leastCount, need.needed()));
    if (Quantity.MAX_BUFFER_COUNT.least(newcomers) < count) {
      conflicts.add(
          new Need(
                  count,
                  "the collection " + (count > leastCount ? "needs " : "has ") + count + " buffers",
                  List.of())
              .exceeds("L1", Quantity.MAX_BUFFER_COUNT.statedBy(newcomers)));
    }
    return count;
  }

  private void checkSize(List<Participant> newcomers) {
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
    if (who.needsContiguity() && !settings.isPhysicallyContiguous()) {
      notAllocatedAs(who, who.contiguityTerm().field());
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

  /**
   * A heap need keep its promise only where the request asked for it; but a large buffer has it
   * anyway.
   */
  private void checkAlignment(Participant who, long agreedBytes) {
    long neededBytes = who.memory().minPhysicalBaseAlignment();
    long smallestBytes =
        settings.planeSizesBytes().stream().min(Long::compare).orElse(settings.sizeBytes());
    if (settings.isPhysicallyContiguous()
        && neededBytes > Math.max(Math.max(agreedBytes, pageSizeBytes), smallestBytes)) {
      notAllocatedAs(who, "min_physical_base_alignment");
    }
  }

  private void checkPlaneBuffers(Participant who, PlaneBuffers accepted) {
    PlaneBuffers agreed =
        settings
            .imageConstraints()
            .map(ImageConstraints::planeBuffers)
            .orElse(PlaneBuffers.TOGETHER);
    if (accepted != PlaneBuffers.EITHER && accepted != agreed) {
      notListed(
          "L3",
          who,
          ImageNeeds.PLANE_BUFFERS,
          List.of(accepted.name().toLowerCase(Locale.ROOT)),
          agreed.name().toLowerCase(Locale.ROOT),
          false);
    }
  }

  private void checkImage(Participant who) {
    ImageSettings image = settings.imageSettings().orElse(null);
    if (image == null) {
      conflicts.add(
          Clash.of(
              "L3",
              who
                  + " has image_format_constraints, but the buffers were allocated without a"
                  + " format",
              List.of(who.term(who.formatField(), who.speltFormats()))));
      return;
    }
    ImageConstraints existing = image.constraints();
    ImageConstraints entry = who.entryFor(image.format().key()).orElse(null);
    if (entry == null) {
      notListed(
          "L3", who, who.formatField(), who.speltFormats(), who.spell(image.format().key()), true);
      return;
    }
    ColorSpace colorSpace = existing.colorSpaces().getFirst();
    if (!new CombinedImage.Entry(who.name(), entry, who.writes())
        .accepts(colorSpace, image.format())) {
      notListed("L3", who, "color_spaces", entry.colorSpaces(), colorSpace, true);
    }
    image
        .format()
        .stated()
        .flatMap(statement -> FormatChoice.contradiction(statement, who.name(), entry))
        .ifPresent(conflicts::add);
    checkPlaneBuffers(who, entry.planeBuffers());
    conflicts.addAll(new LateImage(who, entry, image, pageSizeBytes).conflicts());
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
                + (listed.isEmpty() ? "none" : "only " + Words.briefly(listed))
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
