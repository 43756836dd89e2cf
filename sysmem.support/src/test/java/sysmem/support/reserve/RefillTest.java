package sysmem.support.reserve;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.support.linux.Platform;
import sysmem.support.memory.MemfdBlock;

class RefillTest {
  private static final long PAGE = Platform.pageSizeBytes();

  private final Deque<Runnable> timers = new ArrayDeque<>();
  private final Surroundings surroundings =
      new Surroundings() {
        @Override
        public void later(Duration delay, Runnable step) {
          timers.add(step);
        }

        @Override
        public Runnable watchPressure(Runnable onPressure) {
          return () -> {};
        }
      };
  private Reserve reserve;
  private long roomBytes;
  private Runnable afterLooking = () -> {};

  private long lookAtRoom() {
    long seen = roomBytes;
    afterLooking.run();
    return seen;
  }

  @Test
  void roomThatComesJustAsARefillGivesUpIsFilled() {
    reserve =
        new Reserve(
            new Reserve.Plan(
                MemfdBlock.SOURCE,
                List.of(Stock.parse("1 x " + PAGE)),
                this::lookAtRoom,
                surroundings));
    reserve.settle();
    afterLooking =
        () -> {
          afterLooking = () -> {};
          roomBytes = PAGE;
          reserve.settle();
        };

    while (!timers.isEmpty() && reserve.sizeBytes() == 0) {
      timers.remove().run();
    }

    assertEquals(PAGE, reserve.sizeBytes());
    reserve.close();
  }

  @Test
  void aBlockThatFailsToCloseIsStillRefunded() {
    var refunded = new AtomicBoolean();
    reserve = new Reserve(new Reserve.Plan(MemfdBlock.SOURCE, List.of(), () -> 0, surroundings));
    Reserve.Source faulty =
        (_, sizeBytes) ->
            new Block() {
              @Override
              public long sizeBytes() {
                return sizeBytes;
              }

              @Override
              public void close() {
                throw new IllegalStateException("planted");
              }
            };
    Block block =
        reserve.take(
            faulty,
            BlockRequest.builder(1, PAGE, CoherencyDomain.CPU).build(),
            PAGE,
            OptionalLong.empty(),
            () -> refunded.set(true));
    reserve.close();

    assertThatThrownBy(block::close).hasMessage("planted");

    assertTrue(refunded.get());
  }
}
