package sysmem.core.runtime.client;

/** Something that a client owns: a node, a descriptor, a socket or an address space. */
@FunctionalInterface
public interface OwnedResource {
  /**
   * Ends this, or reports that it cannot be ended. Does nothing if it has ended or has another
   * owner by now.
   */
  void ownerStopped(Client owner);
}
