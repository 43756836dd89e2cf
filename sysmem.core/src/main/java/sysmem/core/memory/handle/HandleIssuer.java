package sysmem.core.memory.handle;

import java.util.OptionalLong;
import java.util.function.Supplier;
import sysmem.api.BufferHandle;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BackingFile;
import sysmem.api.inspect.HoldDTO;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.PassiveHold;
import sysmem.core.memory.allocation.Window;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.runtime.client.Accounts;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.journal.Journal;
import sysmem.core.runtime.journal.Origin;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.time.LeakDetector;

/**
 * What the handles of one allocator share. Being issued by the same one is what makes an object
 * ours.
 */
public final class HandleIssuer {
  private final LeakDetector leakDetector;
  private final Journal journal;
  private final Supplier<BoardPolicy> policy;

  private final DescriptorOwners descriptorOwners;

  /** Takes the policy that is in force at each call. */
  public HandleIssuer(
      LeakDetector leakDetector, Supplier<BoardPolicy> policy, Journal journal, Accounts accounts) {
    descriptorOwners = new DescriptorOwners(accounts);
    this.journal = journal;
    this.leakDetector = leakDetector;
    this.policy = policy;
  }

  /** Returns what notices dropped objects. */
  public LeakDetector leakDetector() {
    return leakDetector;
  }

  /** Returns where leaks are reported. */
  public Journal journal() {
    return journal;
  }

  /** Returns the time; and where the client is in its code, if the board wants that known. */
  public Origin origin() {
    return policy.get().clients().keepsStacks() ? Origin.here() : Origin.now();
  }

  /** Throws {@code ACCESS_DENIED} if the buffer is secure and the client may not use such. */
  void requireMayUse(Buffer buffer, Client client) {
    if (buffer.lease().isSecure()) {
      requireMayUseSecure(client);
    }
  }

  /** Throws {@code ACCESS_DENIED} if the client may not use secure memory. */
  public void requireMayUseSecure(Client client) {
    policy
        .get()
        .clients()
        .forbidsSecure(client)
        .ifPresent(
            refusal -> {
              throw refusal;
            });
  }

  /** Returns one of our handles as what it is, or throws {@code INVALID_ARGS}. */
  public Handle recognise(BufferHandle handle) {
    if (handle instanceof Handle ours && equals(ours.issuer())) {
      return ours;
    }
    throw new SysmemException(
        Status.INVALID_ARGS,
        "this allocator did not issue that handle, a " + handle.getClass().getName());
  }

  /**
   * Returns where a buffer starts, if a client would learn that on the box that this board stands
   * for.
   */
  OptionalLong physicalAddress(CheckedBlock lease, Client client) {
    return policy.get().exports().emulatesDmaHeap(lease.heap()) && !client.predatesDeviceExports()
        ? OptionalLong.empty()
        : lease.physicalAddress();
  }

  /** Returns who owns the file descriptors that are open for clients. */
  public DescriptorOwners descriptorOwners() {
    return descriptorOwners;
  }

  /**
   * Exports a window, if a descriptor can give no more than the handle does, or the board accepts
   * that it will. For a process that is the only kind of handle there is.
   */
  OpenDescriptor export(Window window, boolean writable, Client owner) {
    Buffer buffer = window.buffer();
    CheckedBlock lease = buffer.lease();
    BoardPolicy.Exports allowed = policy.get().exports();
    if (owner.isPeer()) {
      requireMayUse(buffer, owner);
    }
    if (lease.isSecure() && !allowed.secure() && !owner.isPeer()) {
      throw new SysmemException(
          Status.ACCESS_DENIED,
          buffer + " is secure, and the board does not set allow.export.secure");
    }
    BackingFile file =
        lease
            .exportableFile(owner.isPeer() || allowed.emulatesDmaHeap(lease.heap()))
            .orElseThrow(
                () ->
                    new SysmemException(
                        Status.NOT_SUPPORTED,
                        buffer + " has no file of its own, so no descriptor could give it alone"));
    if (!window.isWhole() || buffer.pages().isDiscardable()) {
      throw new SysmemException(
          Status.NOT_SUPPORTED,
          window.isWhole()
              ? buffer + " is discardable, and another process could not lock it"
              : "a descriptor would give all of " + buffer + ", not this slice alone");
    }
    if (!writable && !allowed.readOnly() && !owner.isPeer()) {
      throw new SysmemException(
          Status.ACCESS_DENIED,
          "the kernel cannot keep a descriptor of "
              + buffer
              + " read-only, and the board does not set allow.export.read.only");
    }

    if (writable) {
      lease.expectOtherWriters();
    }
    var hold = new PassiveHold(window, HoldDTO.Kind.DESCRIPTOR, origin());
    hold.acquire(owner);
    try {

      return new OwnedDescriptor(
          owner.descriptors().takeFor(() -> buffer.export(file, owner, window.weak(), writable)),
          hold.toString(),
          () -> hold.asOwner(hold::release),
          owner,
          this);
    } catch (RuntimeException e) {
      hold.release();
      throw e;
    }
  }
}
