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
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.SysmemException;

/** The last token is bound and answers while the other participant aborts. */
@JCStressTest
@Outcome(id = "allocated, PEER_CLOSED, clean", expect = ACCEPTABLE, desc = "The answer came first")
@Outcome(id = "refused, PEER_CLOSED, clean", expect = ACCEPTABLE, desc = "The failure came first")
@State
public class BindAgainstFailure {
  private final Track track = Track.borrow();
  private final BufferCollectionToken token;
  private final BufferCollection other;
  private BufferCollection view;
  private CompletableFuture<Buffers> allocated;
  private CompletableFuture<SysmemException> failed;

  public BindAgainstFailure() {
    BufferCollectionToken root = track.allocator.allocateSharedCollection();
    token = root.duplicate();
    other = track.allocator.bind(root);
    other.setNoConstraints();
  }

  @Actor
  public void bind() {
    view = track.allocator.bind(token);
    allocated = view.whenAllocated().toCompletableFuture();
    failed = view.whenFailed().toCompletableFuture();
    view.setConstraints(Track.ONE_PAGE);
  }

  @Actor
  public void fail() {
    other.abort(new IllegalStateException("raced"));
  }

  @Arbiter
  public void judge(LLL_Result result) {
    result.r1 = Track.outcomeOf(allocated);
    result.r2 = failed.isDone() ? failed.resultNow().status().name() : "not told";
    view.close();
    result.r3 = track.giveBack();
  }
}
