package sysmem.testing.stress.race;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import java.lang.foreign.Arena;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;
import sysmem.api.BufferHandle;
import sysmem.api.SysmemException;

/** A handle is closed while another thread maps it. */
@JCStressTest
@Outcome(
    id = "read 0, clean",
    expect = ACCEPTABLE,
    desc = "The mapping came first, and kept the block")
@Outcome(id = "BAD_STATE, clean", expect = ACCEPTABLE, desc = "The close came first")
@State
public class CloseAgainstMap {
  private final Track track = Track.borrow();
  private final BufferHandle handle = track.loneHandle();

  @Actor
  public void close() {
    handle.close();
  }

  @Actor
  public void map(LL_Result result) {
    try (Arena arena = Arena.ofConfined()) {
      result.r1 = "read " + handle.map(arena).get(JAVA_BYTE, 0);
    } catch (SysmemException e) {
      result.r1 = e.status().name();
    }
  }

  @Arbiter
  public void judge(LL_Result result) {

    result.r2 = track.giveBack();
  }
}
