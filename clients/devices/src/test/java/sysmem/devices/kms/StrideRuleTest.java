package sysmem.devices.kms;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.lang.foreign.MemorySegment;
import java.lang.reflect.Proxy;
import org.junit.jupiter.api.Test;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.devices.driver.Driver;
import sysmem.devices.driver.Struct;

/**
 * A FAKE display, whose dumb buffers are those of Linux 6.12's rockchip_drm_gem.c and meson_drv.c,
 * or which has none.
 */
class StrideRuleTest {
  private static Driver display(long alignmentBytes) {
    return (Driver)
        Proxy.newProxyInstance(
            Driver.class.getClassLoader(),
            new Class<?>[] {Driver.class},
            (_, _, arguments) -> {
              if (alignmentBytes == 0) {
                throw new SysmemException(Status.NOT_SUPPORTED, "ENOSYS");
              }
              if (arguments[0].equals(Drm.CREATE_DUMB.number())) {
                Struct buffer = Drm.CREATE_DUMB.shape().at((MemorySegment) arguments[1], 0);
                buffer.set(
                    "pitch",
                    Math.ceilDiv(buffer.get("width") * buffer.get("bpp") / 8, alignmentBytes)
                        * alignmentBytes);
              }
              return null;
            });
  }

  @Test
  void theDumbBuffersPitchShowsTheRuleAndTheTableStandsInForIt() {
    assertEquals(64, StrideRule.ask(display(64), "unknown"));
    assertEquals(256, StrideRule.ask(display(256), "rockchip"));
    assertEquals(1, StrideRule.ask(display(1), "unknown"));
    assertEquals(64, StrideRule.ask(display(0), "meson"));
  }
}
