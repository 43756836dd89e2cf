package sysmem.testing.firmware;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.api.constraints.HeapType.AMLOGIC_SECURE;
import static sysmem.api.constraints.HeapType.AMLOGIC_SECURE_VDEC;
import static sysmem.testing.firmware.Chip.GRANULE;
import static sysmem.testing.firmware.Chip.POOL_ADDRESS;
import static sysmem.testing.firmware.Chip.granules;

import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.HeapProperties;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureHeapProperties;
import sysmem.api.secure.SecureMem;
import sysmem.securemem.amlogic.AmlogicSecureMem;

class BackendTest {
  private static final PhysicalRange POOL = granules(0, 256);

  private final Chip chip = new Chip(true);
  private final SecureMem backend = chip.backend;

  @AfterEach
  void nothingWasViolated() {
    chip.close();
  }

  private static SysmemException assertRefused(Status status, Runnable call) {
    SysmemException refusal = assertThrows(SysmemException.class, call::run);
    assertEquals(status, refusal.status(), refusal.getMessage());
    return refusal;
  }

  private void protect(PhysicalRange... ranges) {
    backend.properties(AMLOGIC_SECURE, POOL);
    Stream.of(ranges).forEach(range -> backend.addRange(AMLOGIC_SECURE, range));
    chip.soc.takeCommands();
  }

  private static List<Long> flagsSentTo(Chip chip) {
    return chip.soc.takeCommands().stream().map(command -> command.get(1)).toList();
  }

  @Test
  void newFirmwareIsDetectedAndInitialisedOnce() {
    SecureHeapProperties properties = backend.properties(AMLOGIC_SECURE, POOL);
    new AmlogicSecureMem(chip.soc, true, true).properties(AMLOGIC_SECURE, POOL);

    assertTrue(properties.hasDynamicRanges() && properties.canModify() && properties.canZero());
    assertEquals(
        List.of(11L, 65_536L), List.of(properties.maxRangeCount(), properties.granularityBytes()));
    assertEquals(List.of(0x20000002L, 0x30000002L, 0x40000002L, 4L), flagsSentTo(chip));
  }

  @Test
  void oldFirmwareIsRidOfTheRangeThatDetectionMakesAndTakesOneRangeForGood() {
    try (var old = new Chip(false)) {
      SecureHeapProperties properties = old.backend.properties(AMLOGIC_SECURE, POOL);
      old.backend.addRange(AMLOGIC_SECURE, POOL);

      assertFalse(properties.hasDynamicRanges() || properties.canModify() || properties.canZero());
      assertEquals(List.of(0x20000002L, 0L, 1L), flagsSentTo(old));
      assertRefused(Status.BAD_STATE, () -> old.backend.addRange(AMLOGIC_SECURE, granules(0, 1)));
      assertRefused(Status.BAD_STATE, () -> old.backend.deleteRange(AMLOGIC_SECURE, POOL));
      assertRefused(
          Status.BAD_STATE, () -> old.backend.modifyRange(AMLOGIC_SECURE, POOL, granules(0, 1)));
      assertRefused(
          Status.NOT_SUPPORTED,
          () -> old.backend.zeroSubRange(AMLOGIC_SECURE, granules(0, 1), true));
    }
  }

  @Test
  void withoutTheBoardsConsentNothingThatChangesStateIsSent() {
    var cautious = new AmlogicSecureMem(chip.soc, false, false);

    assertThat(assertRefused(Status.ACCESS_DENIED, () -> cautious.properties(AMLOGIC_SECURE, POOL)))
        .hasMessageContaining("allow.protection");
    assertThat(assertRefused(Status.ACCESS_DENIED, cautious::physicalSecureHeaps))
        .hasMessageContaining("allow.claim");
    assertRefused(Status.ACCESS_DENIED, () -> cautious.addRange(AMLOGIC_SECURE, POOL));
    assertThat(chip.soc.takeCommands()).isEmpty();

    assertEquals(
        HeapProperties.Zeroing.NONE,
        chip.tee(new AmlogicSecureMem(chip.soc, false, true)).properties().zeroing());
    assertThat(chip.soc.takeCommands()).extracting(List::getFirst).containsExactly(110L, 101L);
  }

  @Test
  void theTeesHeapIsReportedOnceByEachBackendAndClaimedOnceInAll() {
    var expected =
        Map.of(AMLOGIC_SECURE_VDEC, List.of(new PhysicalRange(0x1000_0000, Chip.VDEC_BYTES)));

    assertEquals(expected, backend.physicalSecureHeaps());
    assertRefused(Status.BAD_STATE, backend::physicalSecureHeaps);
    assertEquals(expected, new AmlogicSecureMem(chip.soc, true, true).physicalSecureHeaps());

    assertEquals(
        List.of(List.of(110L), List.of(101L, 0L, 0L, Chip.VDEC_BYTES)), chip.soc.takeCommands());
    assertThat(new AmlogicSecureMem(new SimulatedSoc(true, 0), true, true).physicalSecureHeaps())
        .isEmpty();
  }

  @ParameterizedTest
  @EnumSource(names = {"TEE_REFUSES", "APP_REFUSES", "GARBLED_REPLY"})
  void successNeedsBothStatusWordsAndANumberInTheReply(Fault fault) {
    chip.failAfter(0, fault);

    assertRefused(Status.INTERNAL, backend::physicalSecureHeaps);

    assertThat(backend.physicalSecureHeaps()).hasSize(1);
  }

  @Test
  void everyPreconditionIsCheckedBeforeAnythingIsSent() {
    assertRefused(Status.BAD_STATE, () -> backend.addRange(AMLOGIC_SECURE, POOL));
    assertRefused(Status.BAD_STATE, () -> backend.zeroSubRange(AMLOGIC_SECURE, POOL, true));
    assertRefused(Status.INVALID_ARGS, () -> backend.properties(HeapType.SYSTEM_RAM, POOL));
    assertRefused(
        Status.INVALID_ARGS,
        () -> backend.properties(AMLOGIC_SECURE, new PhysicalRange(0xFFFF_0000L, GRANULE)));
    protect(granules(0, 4), granules(2, 6));
    var misaligned = new PhysicalRange(POOL_ADDRESS, 4096);

    for (PhysicalRange bad :
        List.of(misaligned, granules(0, 4), granules(9, 9), granules(255, 257))) {
      assertRefused(Status.INVALID_ARGS, () -> backend.addRange(AMLOGIC_SECURE, bad));
    }
    assertRefused(Status.INVALID_ARGS, () -> backend.addRange(AMLOGIC_SECURE_VDEC, granules(8, 9)));
    assertRefused(Status.INVALID_ARGS, () -> backend.deleteRange(AMLOGIC_SECURE, misaligned));
    assertRefused(Status.NOT_FOUND, () -> backend.deleteRange(AMLOGIC_SECURE, granules(0, 3)));
    assertRefused(
        Status.NOT_FOUND,
        () -> backend.modifyRange(AMLOGIC_SECURE, granules(0, 3), granules(0, 2)));
    assertRefused(
        Status.INVALID_ARGS,
        () -> backend.modifyRange(AMLOGIC_SECURE, granules(0, 4), granules(1, 3)));
    assertRefused(
        Status.INVALID_ARGS, () -> backend.modifyRange(AMLOGIC_SECURE, granules(0, 4), misaligned));
    assertRefused(
        Status.NOT_FOUND, () -> backend.zeroSubRange(AMLOGIC_SECURE, granules(7, 8), true));
    assertRefused(
        Status.NOT_FOUND, () -> backend.zeroSubRange(AMLOGIC_SECURE, granules(0, 1), false));
    assertRefused(
        Status.INVALID_ARGS, () -> backend.zeroSubRange(AMLOGIC_SECURE, granules(1, 3), true));
    assertRefused(
        Status.INVALID_ARGS,
        () -> backend.zeroSubRange(AMLOGIC_SECURE, new PhysicalRange(POOL_ADDRESS, 100), true));
    assertThat(chip.soc.takeCommands()).isEmpty();
  }

  @Test
  void aTwelfthRangeIsRefusedAlsoByASuccessor() {
    protect(
        LongStream.range(0, 11)
            .mapToObj(i -> granules(2 * i, 2 * i + 1))
            .toArray(PhysicalRange[]::new));

    assertRefused(
        Status.BAD_STATE,
        () ->
            new AmlogicSecureMem(chip.soc, true, true).addRange(AMLOGIC_SECURE, granules(40, 41)));
  }

  @Test
  void growthTakesTheLargestStepsAndShrinkingAndZeroingGo64KibAtATime() {
    protect(granules(100, 101));

    backend.modifyRange(AMLOGIC_SECURE, granules(100, 101), granules(15, 101));
    assertEquals(List.of(0xF0000003L, 0xE0000003L, 0xD0000003L, 0xC0000003L), flagsSentTo(chip));

    backend.modifyRange(AMLOGIC_SECURE, granules(15, 101), granules(15, 98));
    assertEquals(List.of(3L, 3L, 3L), flagsSentTo(chip));

    backend.zeroSubRange(
        AMLOGIC_SECURE,
        new PhysicalRange(granules(20, 21).address() + 4096, 2 * GRANULE + 4096),
        true);
    assertThat(chip.soc.takeCommands())
        .extracting(command -> command.get(1) + " " + command.get(4))
        .containsExactly(0x80000005L + " 65536", 0x80000005L + " 65536", 0x80000005L + " 4096");
  }

  @Test
  void aCoveredRangeIsDisabledAtOnceAndAnExposingOneShrinksToNothing() {
    protect(granules(0, 3), granules(1, 3), granules(8, 9));

    backend.deleteRange(AMLOGIC_SECURE, granules(1, 3));
    backend.deleteRange(AMLOGIC_SECURE, granules(0, 3));
    backend.modifyRange(AMLOGIC_SECURE, granules(8, 9), granules(9, 9));

    assertEquals(List.of(0x80000000L, 3L, 3L, 3L, 0x80000003L), flagsSentTo(chip));
    assertThat(chip.soc.ranges()).isEmpty();
  }

  @Test
  void aShrinkThatIsRefusedMidwayIsUndone() {
    protect(granules(0, 8));
    chip.failAfter(5, Fault.APP_REFUSES, Fault.TEE_REFUSES);

    assertRefused(Status.INTERNAL, () -> backend.deleteRange(AMLOGIC_SECURE, granules(0, 8)));

    assertThat(chip.soc.ranges()).containsExactly(granules(0, 8));
    backend.deleteRange(AMLOGIC_SECURE, granules(0, 8));
  }

  @Test
  void theStateIsUnknownWhenUndoingFailsOrWouldBreakDmaOrNoAnswerComes() {
    protect(granules(0, 8), granules(20, 21));

    chip.failAfter(2, Fault.APP_REFUSES, Fault.APP_REFUSES, Fault.APP_REFUSES, Fault.APP_REFUSES);
    assertRefused(Status.STATE_UNKNOWN, () -> backend.deleteRange(AMLOGIC_SECURE, granules(0, 8)));

    try (var _ = chip.soc.startDma(granules(20, 21))) {
      chip.failAfter(1, Fault.APP_REFUSES);
      assertRefused(
          Status.STATE_UNKNOWN,
          () -> backend.modifyRange(AMLOGIC_SECURE, granules(20, 21), granules(20, 23)));
    }

    chip.failAfter(0, Fault.ANSWER_LOST, Fault.COMMAND_LOST);
    assertRefused(Status.STATE_UNKNOWN, () -> backend.addRange(AMLOGIC_SECURE, granules(30, 31)));
    assertRefused(Status.STATE_UNKNOWN, () -> backend.addRange(AMLOGIC_SECURE, granules(40, 41)));
  }
}
