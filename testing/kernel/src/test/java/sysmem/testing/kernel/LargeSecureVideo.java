package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/**
 * The shipped board {@code optee} on OP-TEE's dynamic pool, which has room for 4K video, but which
 * QEMU does not protect.
 */
class LargeSecureVideo {
  @Test
  void theSecureExampleRunsOnThePoolThatQemuDoesNotProtect() throws Exception {
    String output =
        Guest.sysmem(
            "negotiate", "--board", "optee", Guest.ROOT + "/examples/secure-playback.yaml");

    assertThat(output)
        .startsWith("status 0")
        .contains("TEE_SECURE_VIDEO from SysmemTeeProtectedPool", "8 x 25067520 bytes")
        .doesNotContain("emulated", "NOT ZEROED", "warning");
  }
}
