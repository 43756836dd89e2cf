package sysmem.testing.stress.race;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import java.util.concurrent.CompletableFuture;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LLL_Result;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;

/** A declared heap goes while a request is on its way to it. A successor comes afterwards. */
@JCStressTest
@Outcome(
    id = "served, allocated, clean",
    expect = ACCEPTABLE,
    desc = "The old heap served, and drained")
@Outcome(id = "waited, allocated, clean", expect = ACCEPTABLE, desc = "The successor served")
@State
public class AllocateAgainstHeapRemoval {
  private final Track track = Track.borrow();
  private final BufferCollection view = track.allocator.allocateNonSharedCollection();
  private final CompletableFuture<Buffers> allocated = view.whenAllocated().toCompletableFuture();

  @Actor
  public void allocate() {
    view.setConstraints(Track.ONE_PAGE);
  }

  @Actor
  public void remove() {
    track.removeHeap();
  }

  @Arbiter
  public void judge(LLL_Result result) {
    result.r1 = allocated.isDone() ? "served" : "waited";
    track.addHeap();
    result.r2 = Track.outcomeOf(allocated);
    view.close();
    result.r3 = track.giveBack();
  }
}
