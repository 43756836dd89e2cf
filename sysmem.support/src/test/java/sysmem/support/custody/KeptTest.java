package sysmem.support.custody;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;

import org.junit.jupiter.api.Test;
import sysmem.api.Status;
import sysmem.api.SysmemException;

class KeptTest {
  private static final class Thing implements AutoCloseable {
    int closeCount;

    @Override
    public void close() {
      closeCount++;
    }
  }

  @Test
  void aSuccessorFindsWhatALiveBlockStillClaimsAndTheLastClaimClosesIt() {
    Kept<Thing> heap = Kept.claim("pool", Thing.class, Thing::new);
    Kept<Thing> block = heap.share();
    heap.close();
    heap.close();

    try (Kept<Thing> successor = Kept.claim("pool", Thing.class, Thing::new)) {
      assertThat(successor.get()).isSameAs(block.get());
    }
    assertEquals(0, block.get().closeCount);
    block.close();

    assertEquals(1, block.get().closeCount);
    try (Kept<Thing> later = Kept.claim("pool", Thing.class, Thing::new)) {
      assertThat(later.get()).isNotSameAs(block.get());
    }
  }

  @Test
  void aClosedClaimCannotBeShared() {
    Kept<Thing> claim = Kept.claim("closed", Thing.class, Thing::new);
    claim.close();

    assertEquals(Status.UNAVAILABLE, assertThrows(SysmemException.class, claim::share).status());
  }

  @Test
  void aFailureToMakeLeavesNothingBehind() {
    assertThrows(
        IllegalStateException.class,
        () ->
            Kept.claim(
                "failing",
                Thing.class,
                () -> {
                  throw new IllegalStateException();
                }));

    try (Kept<Thing> claim = Kept.claim("failing", Thing.class, Thing::new)) {
      assertNotNull(claim.get());
    }
  }
}
