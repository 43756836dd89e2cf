package sysmem.support.secure;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import sysmem.api.secure.PhysicalRange;

class RangeSetTest {
  private static List<PhysicalRange> runs(BitSet bits) {
    var runs = new ArrayList<PhysicalRange>();
    for (int start = bits.nextSetBit(0);
        start >= 0;
        start = bits.nextSetBit(bits.nextClearBit(start))) {
      runs.add(PhysicalRange.between(start, bits.nextClearBit(start)));
    }
    return runs;
  }

  @Test
  void itAgreesWithASetOfBits() {
    var random = new Random(1);
    var set = new RangeSet();
    var bits = new BitSet();
    for (int step = 0; step < 20_000; step++) {
      var range = new PhysicalRange(random.nextInt(100), random.nextInt(12));
      var mask = new BitSet();
      mask.set((int) range.address(), (int) range.end());
      var inside = (BitSet) mask.clone();
      inside.and(bits);
      var outside = (BitSet) mask.clone();
      outside.andNot(bits);
      assertEquals(runs(inside), set.within(range));
      assertEquals(runs(outside), set.missingFrom(range));

      if (random.nextBoolean()) {
        set.add(range);
        bits.or(mask);
      } else {
        set.remove(range);
        bits.andNot(mask);
      }
      assertEquals(runs(bits), set.ranges());
    }
  }
}
