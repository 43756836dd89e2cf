package sysmem.core.memory.handle;

import java.lang.foreign.Arena;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.Member;
import sysmem.core.memory.allocation.Window;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.journal.Origin;

/** One participant's handles to some or all of a collection's buffers. */
public final class Delivery implements Buffers {
  private final Allocation allocation;
  private final BufferSettings settings;
  private final Client owner;
  private final List<Member> members;
  private final int count;
  private final List<Handle> handles;

  /**
   * Makes the handles that a participant's usage and token earn (rules R1 to R3). The collection or
   * the caller must hold a reference to each buffer, which also makes this safe under a lock: it
   * can never drop the last one.
   */
  public Delivery(
      Allocation allocation,
      List<Member> members,
      BufferSettings settings,
      @Nullable Constraints constraints,
      Rights tokenRights,
      boolean weak,
      Client owner,
      HandleIssuer issuer) {
    this.allocation = allocation;
    this.settings = settings;
    this.owner = owner;
    this.members = members;
    count = allocation.members().size();
    if (constraints == null || constraints.usage().contains(Usage.NONE)) {
      handles = List.of();
      return;
    }
    Rights rights = rightsOf(constraints, tokenRights);
    Origin origin = issuer.origin();
    var participant = new Object();
    int planeCount = members.isEmpty() ? 0 : members.getFirst().planes().size();
    handles = new ArrayList<>(planeCount * members.size());
    for (int plane = 0; plane < planeCount; plane++) {
      for (Member member : members) {
        handles.add(
            new Handle(
                Window.whole(member.planes().get(plane), weak),
                rights,
                owner,
                issuer,
                origin,
                participant));
      }
    }
  }

  /** Returns the rights of a participant's handles. */
  public static Rights rightsOf(Constraints constraints, Rights tokenRights) {
    boolean writes = false;
    for (Usage usage : constraints.usage()) {
      writes |= usage.writes();
    }
    return writes ? tokenRights : tokenRights.narrow(Rights.READ_ONLY);
  }

  @Override
  public long collectionId() {
    return allocation.collectionId();
  }

  @Override
  public int count() {
    return count;
  }

  @Override
  public BufferSettings settings() {
    return settings;
  }

  @Override
  public List<BufferHandle> handles() {
    return Collections.unmodifiableList(
        handles.size() > members.size() ? handles.subList(0, members.size()) : handles);
  }

  @Override
  public List<Integer> indexes() {
    return handles.isEmpty() ? List.of() : members.stream().map(Member::index).toList();
  }

  @Override
  public List<BufferHandle> planeHandles(int bufferIndex) {
    int place = members.stream().map(Member::index).toList().indexOf(bufferIndex);
    if (place < 0) {
      throw new SysmemException(
          Status.OUT_OF_RANGE,
          "there is no buffer " + bufferIndex + "; there are " + members.size());
    }
    return IntStream.range(0, handles.size() / members.size())
        .<BufferHandle>mapToObj(plane -> handles.get(plane * members.size() + place))
        .toList();
  }

  @Override
  public List<Mapping> mapAll() {
    Arena shared = RevocableMapping.newArena();
    var mappings = new ArrayList<Mapping>(handles.size());
    try {
      handles.forEach(handle -> mappings.add(handle.mapRevocably(shared)));
      return Collections.unmodifiableList(mappings);
    } catch (RuntimeException e) {
      mappings.forEach(Mapping::close);
      throw e;
    }
  }

  @Override
  public String heapName() {
    return allocation.heap().name();
  }

  @Override
  public boolean isEmulated() {
    return allocation.heap().isEmulated();
  }

  @Override
  public boolean isZeroed() {
    return allocation.heap().zeroing() != HeapProperties.Zeroing.NONE;
  }

  @Override
  public void close() {
    CallScope.run(owner.recipient(), () -> handles.forEach(handle -> handle.closeIfOwnedBy(owner)));
  }

  @Override
  public String toString() {
    return count()
        + " buffers of "
        + settings()
        + " from "
        + HeapSlot.label(allocation.heap())
        + (isEmulated() ? " (emulated)" : "");
  }
}
