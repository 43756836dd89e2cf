package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.List;

/** One buffer of a collection, with each plane that has memory of its own. */
public final class Member {
  private static final long NEVER = Long.MAX_VALUE;

  private final int index;
  private final long heapId;
  final List<Buffer> planes = new ArrayList<>(1);

  /** Guarded by the allocation's lock. */
  int livePlaneCount;

  private volatile long removedNanos = NEVER;

  Member(int index, long heapId) {
    this.index = index;
    this.heapId = heapId;
  }

  /** Returns the id, which is that of the first plane. */
  public long id() {
    return planes.getFirst().request().bufferId();
  }

  /** Returns its place in the collection. */
  public int index() {
    return index;
  }

  /** Returns the id of the heap's registration that supplied it. */
  public long heapId() {
    return heapId;
  }

  /** Returns the planes, freed or not. */
  public List<Buffer> planes() {
    return planes;
  }

  /** Tells whether it has been removed from a collection that goes on. */
  public boolean isRemoved() {
    return removedNanos != NEVER;
  }

  long removedNanos() {
    return removedNanos;
  }

  void markRemoved(long nowNanos) {
    removedNanos = nowNanos;
  }
}
