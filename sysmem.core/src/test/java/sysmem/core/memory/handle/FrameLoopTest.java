package sysmem.core.memory.handle;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.lang.foreign.MemorySegment;
import java.lang.management.ManagementFactory;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferHandle;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.core.fixture.Given;
import sysmem.core.fixture.Rig;
import sysmem.core.memory.mainmemory.MainMemory;

/** What a player does with a buffer for every frame. */
class FrameLoopTest {
  private static final int FRAMES = 10_000;

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void accessToAMappingMakesNoGarbage() {
    rig.engine.heaps().add(MainMemory.onMemfds(MainMemory.system()));
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    Consumer<MemorySegment> count = bytes -> bytes.set(JAVA_INT, 0, bytes.get(JAVA_INT, 0) + 1);
    try (BufferHandle handle = rig.loneHandle(Given.pages(1));
        Mapping mapping = handle.map()) {
      Runnable play =
          () -> {
            for (int frame = 0; frame < FRAMES; frame++) {
              mapping.access(CpuAccess.Direction.READ_WRITE, count);
            }
          };
      play.run();

      long beforeBytes = threads.getCurrentThreadAllocatedBytes();
      play.run();
      long madeBytes = threads.getCurrentThreadAllocatedBytes() - beforeBytes;

      assertEquals(2 * FRAMES, mapping.segment().get(JAVA_INT, 0));
      assertEquals(0, madeBytes / FRAMES, "bytes for each frame");
    }
  }
}
