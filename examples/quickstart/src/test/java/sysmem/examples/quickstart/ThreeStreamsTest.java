package sysmem.examples.quickstart;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import sysmem.kit.TestBoard;

class ThreeStreamsTest {
  @AutoClose static TestBoard board = TestBoard.boot("small-pool.bndrun");

  @Test
  void theMainPictureWinsAndTheOthersLoseNoMoreThanTheyMust() throws Exception {
    assertEquals(
        "main: 10 buffers, inset: 6 buffers, thumbnails: RECLAIMED",
        ThreeStreams.play(board.allocator()));
  }
}
