package sysmem.core.memory.allocation;

import sysmem.api.inspect.HoldDTO;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.journal.Origin;

/** A hold that is part of something larger, which is what gets closed when the owner stops. */
public final class PassiveHold extends Hold {
  /** Makes a hold that has yet to be acquired. */
  public PassiveHold(Window window, HoldDTO.Kind kind, Origin origin) {
    super(window, kind, origin);
  }

  @Override
  protected void ownerStopped(Client stopped) {}
}
