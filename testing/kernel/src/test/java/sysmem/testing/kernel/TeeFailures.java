package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static sysmem.api.tee.TeeParameter.Direction.INPUT;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.Inspector;
import sysmem.api.tee.TeeParameter;
import sysmem.api.tee.TrustedSession;

/** Apps that panic or are absent, and clients that die. */
class TeeFailures {
  private static final long MIB = 1 << 20;

  private static long descriptorCount() {
    return new File("/proc/self/fd").list().length;
  }

  @Test
  void aPanicEndsTheSessionAndLeaksNothing() throws Exception {
    TestApps.assertPoolIsFreeAndComesZeroed();
    long before = descriptorCount();
    // More sessions than a client may have at once.
    for (int i = 0; i < 40; i++) {
      try (Buffers buffers = TestApps.secure(1, 4096);
          TrustedSession device = TestApps.openDevice()) {
        TestApps.fill(buffers.handles().getFirst());
        Executable panic =
            () ->
                device.invoke(
                    TestApps.PANIC, TeeParameter.buffer(INPUT, buffers.handles().getFirst()));
        assertEquals(Status.PEER_CLOSED, assertThrows(SysmemException.class, panic).status());
      }
    }

    assertEquals(before, descriptorCount());
    TestApps.assertPoolIsFreeAndComesZeroed();
  }

  @ParameterizedTest(name = "the zeroing app {0}", quoteTextArguments = false)
  @CsvSource({"is absent, ITEM_NOT_FOUND", "panics, TARGET_DEAD"})
  void theHeapDoesNotServeUntilItsAppDoes(String how, String cause) throws Exception {
    Path installed = TestApps.install("broken-zero");
    if (how.equals("is absent")) {
      Files.delete(installed);
    }
    Guest.update("heap.optee");
    try {
      SysmemException refusal = assertThrows(SysmemException.class, () -> TestApps.secure(2, MIB));

      assertEquals(Status.UNAVAILABLE, refusal.status());
      assertThat(refusal).hasMessageContainingAll("cannot be zeroed", "the zeroing app", cause);
    } finally {
      TestApps.install("zero");
    }
    TestApps.assertPoolIsFreeAndComesZeroed();
  }

  @Test
  void aBufferStaysAllocatedWhileTheTeeHasIt() throws Exception {
    try (TrustedSession device = TestApps.openDevice()) {
      Buffers buffers = TestApps.secure(1, MIB);
      var waiting =
          CompletableFuture.runAsync(
              () ->
                  device
                      .invoke(
                          TestApps.WAIT,
                          TeeParameter.buffer(INPUT, buffers.handles().getFirst()),
                          new TeeParameter.Value(INPUT, 8000, 0))
                      .orThrow());
      Guest.await(
          "the TEE has the buffer",
          () -> Guest.service(Inspector.class).snapshot().toString().contains("PIN"));
      buffers.close();

      assertEquals(MIB, Guest.usedBytes(TestApps.POOL));
      waiting.get();
      assertEquals(0, Guest.usedBytes(TestApps.POOL));
    }
  }

  @Test
  void aProcessUsesLibteecAndItsDeathLeavesNothing() throws Exception {
    Process peer = Guest.start(TestApps.BUILT + "teec-peer");
    assertEquals("a secret", peer.inputReader().readLine());
    assertEquals(MIB, Guest.usedBytes(TestApps.POOL));

    peer.destroyForcibly().waitFor();

    TestApps.assertPoolIsFreeAndComesZeroed();
  }
}
