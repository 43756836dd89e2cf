package sysmem.core.protocol;

import java.util.List;
import sysmem.api.Allocator;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.core.client.Client;
import sysmem.core.heaps.StandIn;

/** A dry run: a second engine, whose heaps are stand-ins. */
final class Rehearsal implements DryRun {
  private final Engine engine;
  private final List<StandIn> heaps;
  private final Client client = new Client("dry run", 0);
  private final Allocator allocator;

  Rehearsal(Engine engine, List<StandIn> heaps) {
    this.engine = engine;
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
    return heaps.stream().map(StandIn::describe).toList();
  }

  @Override
  public void close() {
    engine.stop();
    client.stop();
  }
}
