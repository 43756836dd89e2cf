package sysmem.core.wiring;

import java.util.List;
import sysmem.api.Allocator;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.core.memory.heaps.DryRunHeap;
import sysmem.core.runtime.client.Client;

/** A dry run: a second engine, whose heaps are stand-ins. */
final class DryRunEngine implements DryRun {
  private final Engine engine;
  private final List<DryRunHeap> heaps;
  private final Client client;
  private final Allocator allocator;

  DryRunEngine(Engine engine, List<DryRunHeap> heaps) {
    this.engine = engine;
    client = engine.newClient("dry run", 0);
    this.heaps = heaps;
    heaps.forEach(engine.heaps()::add);
    allocator = engine.servicesFor(client).allocator();
  }

  @Override
  public Allocator allocator() {
    return allocator;
  }

  @Override
  public List<HeapDTO> heaps() {
    return heaps.stream().map(DryRunHeap::describe).toList();
  }

  @Override
  public void close() {
    engine.stop();
    client.stop();
  }
}
