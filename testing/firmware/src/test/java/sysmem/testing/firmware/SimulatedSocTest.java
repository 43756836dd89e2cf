package sysmem.testing.firmware;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static sysmem.api.constraints.HeapType.AMLOGIC_SECURE;
import static sysmem.testing.firmware.Chip.granules;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import sysmem.api.SysmemException;
import sysmem.api.secure.PhysicalRange;

/** The other tests trust the simulator to notice. These show that it does. */
class SimulatedSocTest {
  private final Chip chip = new Chip(true);

  @BeforeEach
  void protectFourGranules() {
    chip.backend.properties(AMLOGIC_SECURE, granules(0, 64));
    chip.backend.addRange(AMLOGIC_SECURE, granules(0, 4));
  }

  private void assertViolates(String what, Runnable action) {
    assertThrows(SysmemException.class, action::run);
    assertThat(chip.soc.violations().getLast()).contains(what);
  }

  @Test
  void exposingAnyPartOfARangeThatADeviceUses() {
    chip.soc.startDma(granules(0, 1));

    assertViolates(
        "while a device uses it",
        () -> chip.backend.modifyRange(AMLOGIC_SECURE, granules(0, 4), granules(0, 3)));
  }

  @Test
  void exposingARangeThatOverlapsAnother() {
    chip.backend.addRange(AMLOGIC_SECURE, granules(0, 1));

    assertViolates(
        "while another range overlaps it",
        () -> chip.backend.deleteRange(AMLOGIC_SECURE, granules(0, 4)));
  }

  @Test
  void mixingLoansAndProtection() {
    chip.soc.loan(granules(8, 9));

    assertViolates("which is protected", () -> chip.soc.loan(granules(3, 5)));
    assertViolates(
        "while the system has pages", () -> chip.backend.addRange(AMLOGIC_SECURE, granules(8, 10)));
    assertViolates("not all protected", () -> chip.soc.startDma(granules(3, 5)));
  }

  @Test
  void theHardwareEnforcesGranularityTheLimitAndDistinctRanges() {
    var controller = new MemoryController(2);
    controller.enable(granules(0, 1));

    assertThatThrownBy(() -> controller.enable(new PhysicalRange(4096, Chip.GRANULE)))
        .hasMessageContaining("misaligned");
    assertThatThrownBy(() -> controller.enable(granules(0, 1)))
        .hasMessageContaining("a second range");
    controller.enable(granules(0, 2));
    assertThatThrownBy(() -> controller.enable(granules(4, 5))).hasMessageContaining("more than 2");
    assertThatThrownBy(() -> controller.zero(granules(0, 1), true))
        .hasMessageContaining("exactly one");
  }

  @Test
  void zeroesFromBeforeProtectionAreNotZeroesToADevice() {
    try (var dma = chip.soc.startDma(granules(0, 1))) {
      assertThat(dma.read(0, 64)).isNotEqualTo(new byte[64]);
    }
    chip.backend.zeroSubRange(AMLOGIC_SECURE, granules(0, 1), true);

    assertThat(chip.soc.startDma(granules(0, 1)).read(0, 64)).isEqualTo(new byte[64]);
  }
}
