package sysmem.core.view.region;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.core.fixture.Given.refusal;

import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.Status;

class GapsTest {
  private static final int PAGES = 200;
  private static final long ADDRESS = 3;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void everyPlaceIsFreeAndTheCompactOneIsTheLowestThatABitmapFinds(long seed) {
    var random = new Random(seed);
    var gaps = new Gaps(ADDRESS, 0, PAGES);
    var taken = new BitSet();
    for (int step = 0; step < 5000; step++) {
      int size = random.nextInt(1, 12);
      int alignment = 1 << random.nextInt(4);
      if (random.nextInt(3) == 0) {
        int from = random.nextInt(PAGES - size + 1);
        gaps.free(from, from + size);
        taken.clear(from, from + size);
        continue;
      }
      List<Long> fits =
          IntStream.rangeClosed(0, PAGES - size)
              .filter(at -> (ADDRESS + at) % alignment == 0 && taken.get(at, at + size).isEmpty())
              .mapToObj(at -> (long) at)
              .toList();
      if (fits.isEmpty()) {
        refusal(Status.NO_MEMORY, () -> gaps.anywhere(size, alignment, false));
        continue;
      }
      assertEquals(fits.getFirst(), gaps.anywhere(size, alignment, true));
      assertThat(fits).contains(gaps.anywhere(size, alignment, false));
      long at = gaps.exactly(fits.get(random.nextInt(fits.size())), size, alignment);
      gaps.occupy(at, at + size);
      taken.set((int) at, (int) at + size);
      refusal(Status.NO_MEMORY, () -> gaps.exactly(at + size - 1, 1, 1));
    }
  }
}
