package sysmem.core.wiring;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.fixture.Rig;
import sysmem.core.runtime.policy.ClientPolicy;

class WarmUpTest {
  @RegisterExtension final Rig rig = new Rig();

  @Test
  void itRunsToItsEndAndLeavesNoTraceInTheRealEngine() {
    rig.configure(
        new ClientPolicy(
            List.of(new ClientPolicy.Quota("*", "*", 0)), List.of(), 0, 0, 0, 0, false, List.of()));
    SnapshotDTO before = rig.engine.inspector().snapshot();

    assertTrue(WarmUp.run(rig.engine));

    SnapshotDTO after = rig.engine.inspector().snapshot();
    after.timeMillis = before.timeMillis;
    assertEquals(before.toString(), after.toString());
    assertEquals(List.of(), rig.warnings());
  }
}
