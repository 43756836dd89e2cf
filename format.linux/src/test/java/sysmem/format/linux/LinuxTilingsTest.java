package sysmem.format.linux;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;
import sysmem.api.format.DrmLayout;
import sysmem.api.image.DrmFormat;
import sysmem.tck.LayoutContract;

class LinuxTilingsTest extends LayoutContract {
  @Override
  protected DrmLayout layout() {
    return new LinuxTilings();
  }

  @Test
  void sandsResultHasTheHeightOfAColumnInItsModifier() {
    assertEquals(
        0x0700_0000_0006_6004L,
        layout().modifierFor(DrmFormat.parse("NV12:0x0700000000000004"), 1920, 1080));
  }

  @Test
  void memorySavingIsOnlyForEightBits() {
    assertTrue(layout().supports(DrmFormat.parse("YU08:0x0a00000000000101")));
    assertFalse(layout().supports(DrmFormat.parse("YU10:0x0a00000000000101")));
  }
}
