package sysmem.core.negotiation.choice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.Assume;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import sysmem.api.Conflict;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Plane;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Outcome;
import sysmem.core.negotiation.layout.BuiltInFormats;
import sysmem.core.negotiation.layout.FormatKey;
import sysmem.core.negotiation.layout.Layouts;
import sysmem.core.runtime.policy.HeapDeclaration;

/**
 * Properties of any negotiation. jqwik fails a property if too few of its tries meet the
 * assumption.
 */
class NegotiationPropertiesTest {
  private static final List<HeapProperties> HEAPS =
      Stream.of(
              "ram; type=SYSTEM_RAM",
              "pool; type=SYSTEM_RAM; contiguous; address.bits=32; alignment=64KiB;"
                  + " cache.mode=uncached",
              "vault; type=AMLOGIC_SECURE; secure; contiguous",
              "screen; type=FRAMEBUFFER; domains=CPU,RAM")
          .map(HeapDeclaration::parse)
          .toList();
  private static final Board BOARD =
      new Board(
          HEAPS,
          List.of(HeapType.SYSTEM_RAM, HeapType.AMLOGIC_SECURE),
          Layouts.BUILT_IN,
          List.of(BuiltInFormats.COSTS),
          4096);

  private static Optional<Agreement> agreement(List<Participant> participants) {
    return Negotiation.negotiate(participants, BOARD)
            instanceof Outcome.Agreed<Agreement>(Agreement agreement)
        ? Optional.of(agreement)
        : Optional.empty();
  }

  private static Optional<Conflict> conflict(List<Participant> participants) {
    return Negotiation.negotiate(participants, BOARD)
            instanceof Outcome.Refused<Agreement>(Conflict conflict)
        ? Optional.of(conflict)
        : Optional.empty();
  }

  @Property(seed = "1", tries = 4000)
  void aResultSatisfiesEveryParticipant(@ForAll long seed) {
    List<Participant> participants = Participants.random(seed);
    Optional<Agreement> agreement = agreement(participants);
    Assume.that(agreement.isPresent());
    BufferSettings settings = agreement.get().settings();
    long held =
        participants.stream()
            .mapToLong(who -> who.constraints().camping() + who.constraints().dedicatedSlack())
            .sum();

    for (Participant who : participants) {
      Constraints constraints = who.constraints();
      assertThat((long) agreement.get().bufferCount())
          .isBetween(constraints.minBufferCount(), constraints.maxBufferCount())
          .isGreaterThanOrEqualTo(held + constraints.sharedSlack());
      constraints
          .memory()
          .ifPresent(
              memory -> {
                assertThat(settings.sizeBytes())
                    .isBetween(memory.minSizeBytes(), memory.maxSizeBytes());
                assertThat(settings.domain())
                    .isIn(memory.domains())
                    .isIn(agreement.get().heap().domains());
                assertTrue(
                    memory.permittedHeaps().isEmpty()
                        || memory.permittedHeaps().contains(settings.heap()));
                assertTrue(!memory.secureRequired() || agreement.get().heap().isSecure());
                assertTrue(!memory.contiguousRequired() || agreement.get().heap().isContiguous());
                assertMeets(memory, agreement.get().heap());
              });
      assertTrue(
          !who.uses(Usage.Kind.CPU)
              || constraints.memory().isPresent()
              || settings.domain() == CoherencyDomain.CPU);
      if (!constraints.images().isEmpty()) {
        ImageConstraints entry =
            who.entryFor(keyOf(settings.imageConstraints().orElseThrow())).orElseThrow();
        settings.largestImage().ifPresent(image -> assertSuits(entry, image, settings));
      }
    }
  }

  private static void assertMeets(MemoryConstraints memory, HeapProperties heap) {
    assertTrue(memory.heapNames().isEmpty() || memory.heapNames().contains(heap.name()));
    assertTrue(
        memory.addressBits() == 0 || heap.addressBits().orElseThrow() <= memory.addressBits());
    assertTrue(
        memory.minPhysicalBaseAlignment() == 0
            || (heap.isContiguous()
                && heap.alignmentBytes().orElse(4096) >= memory.minPhysicalBaseAlignment()));
    assertTrue(memory.cacheMode().isEmpty() || memory.cacheMode().equals(heap.cacheMode()));
  }

  private static void assertSuits(
      ImageConstraints entry, ImageLayout image, BufferSettings settings) {
    if (entry.drmFormats().isPresent()) {
      assertThat(entry.drmFormats().get()).contains(image.drm().orElseThrow().format());
    } else {
      assertThat(entry.colorSpaces()).containsAnyOf(image.colorSpace(), ColorSpace.DO_NOT_CARE);
    }
    assertTrue(
        image.format().pixelFormat() == PixelFormat.INVALID
            || image.format().pixelFormat().allows(image.colorSpace()));
    Map.of(
            Axis.WIDTH,
            image.codedWidth(),
            Axis.HEIGHT,
            image.codedHeight(),
            Axis.ROW,
            image.bytesPerRow())
        .forEach(
            (axis, extent) -> {
              assertThat(extent).isBetween(entry.get(axis.min), entry.get(axis.max));
              assertEquals(0, extent % entry.get(axis.divisor));
              assertTrue(axis == Axis.ROW || extent >= entry.get(axis.requiredMax));
            });
    assertThat(image.codedWidth() * image.codedHeight())
        .isLessThanOrEqualTo(entry.get(ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT));
    assertThat(image.bytesPerRow())
        .isGreaterThanOrEqualTo(image.codedWidth() * image.format().pixelFormat().bytesPerPixel());
    assertThat(image.tailBytes())
        .isGreaterThanOrEqualTo(
            entry.get(ImageField.TAIL_BYTES)
                + entry.get(ImageField.TAIL_BYTES_PER_MACROBLOCK)
                    * Math.ceilDiv(image.codedWidth(), 16)
                    * Math.ceilDiv(image.codedHeight(), 16));
    boolean separate = !settings.planeSizesBytes().isEmpty();
    assertTrue(entry.planeBuffers() != (separate ? PlaneBuffers.TOGETHER : PlaneBuffers.SEPARATE));
    assertThat(image.tailOffset().orElse(0) + image.tailBytes())
        .isLessThanOrEqualTo(
            separate ? settings.planeSizesBytes().getFirst() : settings.sizeBytes());
    assertThat(image.planes().stream().skip(1))
        .allMatch(plane -> plane.byteOffset() % entry.get(ImageField.PLANE_OFFSET_DIVISOR) == 0);
    if (image.format().modifier().equals(FormatModifier.LINEAR)) {
      assertThat(image.planes().stream().skip(1))
          .allMatch(
              plane ->
                  plane.bytesPerRow() % entry.get(ImageField.CHROMA_BYTES_PER_ROW_DIVISOR) == 0);
    }
    image
        .drm()
        .ifPresent(drm -> assertThat(drm.planes()).allMatch(plane -> plane.bytesPerRow() > 0));
    assertThat(image.sizeBytes()).isLessThanOrEqualTo(settings.sizeBytes());
    assertThat(image.planes())
        .extracting(Plane::byteOffset)
        .isSorted()
        .allMatch(offset -> offset < image.sizeBytes());
  }

  @Property(seed = "2", tries = 4000)
  void theOrderOfParticipantsAndEntriesChangesNothing(@ForAll long seed) {
    List<Participant> participants = Participants.random(seed);
    // Only the choice among heaps that the board does not prefer depends on whose list comes first.
    Assume.that(
        participants.stream().filter(who -> who.memory().permittedHeaps().size() > 1).count() <= 1);
    var shuffled =
        new ArrayList<>(
            participants.stream()
                .map(who -> rebuilt(who, who.constraints().images().reversed(), Map.of()))
                .toList());
    Collections.shuffle(shuffled, new Random(seed));

    assertEquals(agreement(participants).toString(), agreement(shuffled).toString());
  }

  @Property(seed = "3", tries = 4000)
  void aRefusalBlamesRealParticipantsAndNamesThemInItsSentence(@ForAll long seed) {
    List<Participant> participants = Participants.random(seed);
    Optional<Conflict> conflict = conflict(participants);
    Assume.that(conflict.isPresent());

    assertThat(leaves(conflict.get()))
        .allSatisfy(
            leaf ->
                assertThat(leaf.terms())
                    .isNotEmpty()
                    .allSatisfy(
                        term ->
                            assertThat(participants)
                                .anyMatch(who -> who.name().equals(term.participant()))));
    assertThat(conflict.get().message())
        .containsPattern("'p\\d'")
        .doesNotContain("null", "Optional", "nothing");
  }

  @Property(seed = "4", tries = 4000, maxDiscardRatio = 20)
  void followingANumericRemedyMakesTheNegotiationPass(@ForAll long seed) {
    List<Participant> participants = Participants.random(seed);
    List<Conflict> clashes =
        conflict(participants).map(NegotiationPropertiesTest::oneWayOut).orElse(List.of());
    Assume.that(
        !clashes.isEmpty()
            && clashes.stream()
                .allMatch(
                    clash ->
                        !clash.remedy().isEmpty()
                            && clash.remedy().stream()
                                .allMatch(term -> term.field().matches("max_.*|required_min.*"))));

    List<Participant> mended =
        participants.stream()
            .map(
                who ->
                    rebuilt(
                        who,
                        who.constraints().images(),
                        clashes.stream()
                            .flatMap(clash -> clash.remedy().stream())
                            .filter(term -> term.participant().equals(who.name()))
                            .collect(
                                Collectors.toMap(
                                    Conflict.Term::field, term -> Long.parseLong(term.value())))))
            .toList();

    assertThat(conflict(mended).map(Conflict::message)).isEmpty();
  }

  private static List<Conflict> leaves(Conflict conflict) {
    return conflict.causes().isEmpty()
        ? List.of(conflict)
        : conflict.causes().stream().flatMap(cause -> leaves(cause).stream()).toList();
  }

  private static List<Conflict> oneWayOut(Conflict conflict) {
    return switch (conflict.rule()) {
      case Conflict.ANY -> oneWayOut(conflict.causes().getFirst());
      case Conflict.ALL ->
          conflict.causes().stream().flatMap(cause -> oneWayOut(cause).stream()).toList();
      default -> List.of(conflict);
    };
  }

  private static Participant rebuilt(
      Participant who, List<ImageConstraints> entries, Map<String, Long> changes) {
    Constraints old = who.constraints();
    var builder =
        Constraints.builder(old.usage().toArray(Usage[]::new))
            .camping(old.camping())
            .dedicatedSlack(old.dedicatedSlack())
            .sharedSlack(old.sharedSlack())
            .minBufferCount(old.minBufferCount())
            .maxBufferCount(changes.getOrDefault("max_buffer_count", old.maxBufferCount()));
    old.memory()
        .ifPresent(
            memory ->
                builder.memory(
                    memory.toBuilder()
                        .maxSizeBytes(changes.getOrDefault("max_size_bytes", memory.maxSizeBytes()))
                        .build()));
    for (ImageConstraints entry : entries) {
      var image = entry.toBuilder();
      Stream.of(ImageField.values())
          .forEach(field -> image.set(field, changes.getOrDefault(field.key(), entry.get(field))));
      builder.image(image.build());
    }
    return new Participant(who.name(), builder.build());
  }

  private static FormatKey keyOf(ImageConstraints agreed) {
    return agreed
        .drmFormats()
        .map(formats -> FormatKey.of(formats.getFirst()))
        .orElse(FormatKey.of(agreed.format()));
  }

  @Property(seed = "5", tries = 1000)
  void constraintsEqualTheirCopyAndNoChangedOne(@ForAll long seed) {
    Constraints constraints = Participants.random(seed).getFirst().constraints();

    assertThat(constraints.toBuilder().build())
        .isEqualTo(constraints)
        .hasSameHashCodeAs(constraints);
    assertThat(constraints.toBuilder().camping(constraints.camping() + 1).build())
        .isNotEqualTo(constraints);
    for (ImageConstraints entry : constraints.images()) {
      assertEquals(entry, entry.toBuilder().build());
      assertThat(entry.toBuilder().tail(1, 1).build()).isNotEqualTo(entry);
    }
  }
}
