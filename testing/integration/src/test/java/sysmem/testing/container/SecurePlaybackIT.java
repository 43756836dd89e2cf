package sysmem.testing.container;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.lang.foreign.Arena;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletionStage;
import javax.inject.Inject;
import org.junit.After;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.ops4j.pax.exam.Configuration;
import org.ops4j.pax.exam.Option;
import org.ops4j.pax.exam.junit.PaxExam;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import sysmem.api.Allocator;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.CpuAccess;
import sysmem.api.Pin;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;
import sysmem.api.inspect.Inspector;
import sysmem.testing.firmware.SimulatedSoc;

/** The promises about secure memory, for each generation of firmware. */
@RunWith(PaxExam.class)
public class SecurePlaybackIT {
  private static final String PROTECTED = "SysmemAmlogicProtectedPool";

  @Inject BundleContext context;
  private Stage stage;
  private Allocator allocator;
  private SimulatedSoc soc;

  @Configuration
  public Option[] newFirmware() {
    return Boards.options("amlogic-sim");
  }

  @Configuration
  public Option[] oldFirmware() {
    return Boards.options("testing/integration/src/test/boards/old-firmware.bndrun");
  }

  private boolean firmwareZeroes() {
    return context.getProperty("sysmem.board").equals("amlogic-sim");
  }

  @Before
  public void awaitTheBoard() throws Exception {
    stage = new Stage(context);
    stage.awaitReady();
    allocator = stage.service(Allocator.class);
    soc = stage.service(SimulatedSoc.class);
  }

  /** Repeating a once-only call, or disturbing a device, would be among these. */
  @After
  public void nothingWasViolated() {
    assertEquals(List.of(), soc.violations());
  }

  private void assertHiddenFromTheCpu(SecurePipeline pipeline) {
    for (Buffers buffers : pipeline.buffers) {
      for (BufferHandle handle : buffers.handles()) {
        try (Pin pin = handle.pin()) {
          assertTrue(soc.readAsCpu(SecurePipeline.locate(soc, handle, pin)).isEmpty());
        }
      }
    }
  }

  @Test
  public void playbackSurvivesAnUpdateAndAStopOfTheBackendAndOfEachHeap() throws Exception {
    var collected = new ArrayList<CompletionStage<Void>>();
    try (var playing = new SecurePipeline(allocator, soc)) {
      for (String name : List.of("securemem.amlogic", "heap.protected", "heap.tee")) {
        Bundle bundle = stage.bundle(name);
        collected.add(Stage.whenCollected(bundle));
        playing.decode("before " + name);

        stage.updateAndRefresh(bundle);
        playing.assertShows("before " + name);
        bundle.stop();
        playing.decode("without " + name);
        assertHiddenFromTheCpu(playing);
        bundle.start();

        try (var second = new SecurePipeline(allocator, soc)) {
          second.decode("a second film");
          second.assertShows("a second film");
        }
        playing.assertShows("without " + name);
      }
    }
    assertEquals(0, stage.usedBytes(PROTECTED) + stage.usedBytes("tee_secure"));
    assertEquals(firmwareZeroes() ? 0 : 1, soc.ranges().size());
    collected.forEach(Stage::collectUntil);
  }

  @Test
  public void noCallGivesTheCpuTheContentsAndNoReportShowsThem() throws Exception {
    try (var playing = new SecurePipeline(allocator, soc)) {
      playing.decode("top secret");
      var shown = new StringBuilder(stage.service(Inspector.class).heaps().toString());

      for (Buffers buffers : playing.buffers) {
        BufferHandle handle = buffers.handles().getFirst();
        for (Runnable access :
            List.<Runnable>of(
                handle::map,
                () -> handle.map(Arena.global()),
                () -> handle.beginCpuAccess(CpuAccess.Direction.READ))) {
          SysmemException refusal = assertThrows(SysmemException.class, access::run);
          assertEquals(Status.NOT_SUPPORTED, refusal.status());
          shown.append(refusal);
        }
        shown.append(buffers).append(handle);
      }

      assertFalse(shown.toString().toLowerCase(Locale.ROOT).contains("top secret"));
      assertHiddenFromTheCpu(playing);
    }
  }

  @Test
  public void resultsAndReportsSayThatItIsEmulatedAndWhetherItIsZeroed() throws Exception {
    try (var playing = new SecurePipeline(allocator, soc)) {
      for (Buffers buffers : playing.buffers) {
        assertTrue(buffers.isEmulated() && buffers.settings().isSecure());
        assertEquals(firmwareZeroes(), buffers.isZeroed());
        assertEquals(firmwareZeroes(), stage.heaps(buffers.heapName()).getFirst().zeroed);
      }
    }
  }

  @Test
  public void withNoBackendASecureRequestFailsAtTheDeadlineWithTheCause() throws Exception {
    stage.bundle("securemem.amlogic").stop();

    SysmemException refusal =
        assertThrows(
            SysmemException.class,
            () ->
                Frames.allocate(
                    allocator,
                    1,
                    SecurePipeline.secure(HeapType.AMLOGIC_SECURE)
                        .permittedHeaps(HeapType.SYSTEM_RAM, HeapType.AMLOGIC_SECURE)));

    assertEquals(Status.UNAVAILABLE, refusal.status());
    for (String part :
        List.of(
            PROTECTED,
            "5000 ms",
            "securemem.amlogic is not started",
            "heap.protected waits for a SecureMem service")) {
      assertTrue(refusal.getMessage(), refusal.getMessage().contains(part));
    }
  }
}
