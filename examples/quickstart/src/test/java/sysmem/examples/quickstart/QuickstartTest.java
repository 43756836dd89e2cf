package sysmem.examples.quickstart;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import sysmem.api.descriptor.Descriptors;
import sysmem.kit.TestBoard;

class QuickstartTest {
  @AutoClose static TestBoard board = TestBoard.boot("amlogic-sim");

  @Test
  void theDisplayReadsWhatTheDecoderWrote() throws Exception {
    assertEquals("8 buffers of 1088 rows, luma 16", new Quickstart(board.allocator()).call());
  }

  @Test
  void anImportOfAnExportHasTheSameBytes() throws Exception {
    assertEquals(
        "the same bytes", BufferTour.run(board.allocator(), board.service(Descriptors.class)));
  }
}
