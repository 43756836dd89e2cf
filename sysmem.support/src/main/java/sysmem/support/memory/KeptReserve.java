package sysmem.support.memory;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import sysmem.api.heap.Zone;
import sysmem.support.custody.Kept;
import sysmem.support.reserve.Reserve;

/** A heap's claim on the reserve that is kept under its name. */
final class KeptReserve implements AutoCloseable {
  /** A stock waits so long for its heap's successor, as an update stops the old bundle first. */
  private static final Duration GRACE = Duration.ofSeconds(10);

  private final Kept<Reserve> claim;
  private final Reserve.Plan plan;

  KeptReserve(String heapName, Reserve.Plan plan) {
    this.plan = plan;
    claim = Kept.claim(heapName, Reserve.class, () -> new Reserve(plan));
    claim.get().follow(plan);
  }

  Reserve get() {
    return claim.get();
  }

  /** Adds its size to a heap's figures. */
  void report(Map<String, Long> figures) {
    if (!plan.stock().isEmpty()) {
      figures.put("reserved_size", get().sizeBytes());
    }
  }

  /** It has no place in the pool, and is drawn at the end. */
  List<Zone> zones(long capacityBytes) {
    long sizeBytes = plan.stock().isEmpty() ? 0 : Math.min(capacityBytes, get().sizeBytes());
    return sizeBytes == 0
        ? List.of()
        : List.of(new Zone(Zone.Kind.RESERVED, capacityBytes - sizeBytes, sizeBytes));
  }

  @Override
  public void close() {
    if (plan.stock().isEmpty()) {
      claim.close();
    } else {
      plan.surroundings().later(GRACE, claim::close);
    }
  }
}
