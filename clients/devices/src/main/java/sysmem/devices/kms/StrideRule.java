package sysmem.devices.kms;

import static java.util.Map.entry;

import java.lang.foreign.Arena;
import java.util.Map;
import sysmem.api.SysmemException;
import sysmem.devices.driver.Driver;
import sysmem.devices.driver.Struct;

/**
 * What a display's strides must be a multiple of. No property says, and some drivers shear the
 * picture rather than refuse.
 */
final class StrideRule {
  /**
   * From Linux 6.12: what each driver's AddFB2 or plane check insists on, or else the pitch of its
   * dumb buffers. Where that depends on the chip or the format, this is the strictest.
   */
  private static final Map<String, Long> BYTES_BY_DRIVER =
      Map.ofEntries(
          entry("amdgpu", 256L),
          entry("gma500", 64L),
          entry("hibmc", 128L),
          entry("i915", 64L),
          entry("meson", 64L),
          entry("msm", 128L),
          entry("nouveau", 64L),
          entry("rcar-du", 128L),
          entry("rockchip", 64L),
          entry("rzg2l-du", 64L),
          entry("shmob-drm", 8L),
          entry("sun4i-drm", 2L),
          entry("xe", 64L));

  private static final int BYTES_PER_PIXEL = 4;

  private StrideRule() {}

  static long of(String driver) {
    return BYTES_BY_DRIVER.getOrDefault(driver, 1L);
  }

  /** Asked for one pixel more than fits a dumb buffer's pitch, a driver shows its step. */
  static long ask(Driver device, String driver) {
    try {
      long least = dumbPitch(device, 1);
      long step = dumbPitch(device, least / BYTES_PER_PIXEL + 1) - least;
      return step > BYTES_PER_PIXEL ? step : of(driver);
    } catch (SysmemException _) {
      return of(driver);
    }
  }

  private static long dumbPitch(Driver device, long width) {
    try (Arena arena = Arena.ofConfined()) {
      Struct buffer =
          Drm.CREATE_DUMB.send(
              device,
              Drm.CREATE_DUMB
                  .argument(arena)
                  .set("width", width)
                  .set("height", 1)
                  .set("bpp", BYTES_PER_PIXEL * Byte.SIZE));
      Drm.DESTROY_DUMB.send(
          device, Drm.DESTROY_DUMB.argument(arena).set("handle", buffer.get("handle")));
      return buffer.get("pitch");
    }
  }
}
