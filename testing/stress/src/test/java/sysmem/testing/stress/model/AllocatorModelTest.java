package sysmem.testing.stress.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class AllocatorModelTest {
  private static final int SEEDS = Integer.getInteger("seeds", 40);
  private static final int STEPS = 2000;

  @Test
  void randomOperationsAndFaultsLeaveTheAllocatorJustWhereTheModelIs() {
    var tally = new TreeMap<String, Integer>();
    for (int seed = 0; seed < SEEDS; seed++) {
      int step = 0;
      try {
        var play = new Play(seed, outcome -> tally.merge(outcome, 1, Integer::sum));
        for (; step < STEPS; step++) {
          play.step();
        }
        play.finish();
      } catch (AssertionError | Exception e) {
        throw new AssertionError("with seed " + seed + ", at step " + step, e);
      }
    }

    // Without this, the run could pass by never reaching what it is about.
    assertThat(tally)
        .hasSize(15)
        .allSatisfy(
            (outcome, count) -> assertThat(count).as("%s in %s", outcome, tally).isGreaterThan(5));
  }
}
