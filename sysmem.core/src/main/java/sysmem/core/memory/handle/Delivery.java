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
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.Window;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.journal.Origin;

/** One participant's handles to an allocation. */
public final class Delivery implements Buffers {
  private final Allocation allocation;
  private final BufferSettings settings;
  private final Client owner;
  private final List<Handle> handles;

  /**
   * Makes the handles that a participant's usage and token earn (rules R1 to R3). The collection or
   * the caller must hold a reference to each buffer, which also makes this safe under a lock: it
   * can never drop the last one.
   */
  public Delivery(
      Allocation allocation,
      BufferSettings settings,
      @Nullable Constraints constraints,
      Rights tokenRights,
      boolean weak,
      Client owner,
      HandleIssuer issuer) {
    this.allocation = allocation;
    this.settings = settings;
    this.owner = owner;
    if (constraints == null || constraints.usage().contains(Usage.NONE)) {
      handles = List.of();
      return;
    }
    boolean writes = false;
    for (Usage usage : constraints.usage()) {
      writes |= usage.writes();
    }
    Rights rights = writes ? tokenRights : tokenRights.narrow(Rights.READ_ONLY);
    Origin origin = issuer.origin();
    var participant = new Object();
    handles = new ArrayList<>(allocation.buffers().size());
    for (Buffer buffer : allocation.buffers()) {
      handles.add(
          new Handle(Window.whole(buffer, weak), rights, owner, issuer, origin, participant));
    }
  }

  @Override
  public long collectionId() {
    return allocation.collectionId();
  }

  @Override
  public int count() {
    return allocation.agreement().bufferCount();
  }

  @Override
  public BufferSettings settings() {
    return settings;
  }

  @Override
  public List<BufferHandle> handles() {
    return Collections.unmodifiableList(
        handles.size() > count() ? handles.subList(0, count()) : handles);
  }

  @Override
  public List<BufferHandle> planeHandles(int bufferIndex) {
    if (bufferIndex < 0 || bufferIndex >= count()) {
      throw new SysmemException(
          Status.OUT_OF_RANGE, "there is no buffer " + bufferIndex + "; there are " + count());
    }
    return IntStream.range(0, handles.size() / count())
        .<BufferHandle>mapToObj(plane -> handles.get(plane * count() + bufferIndex))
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
