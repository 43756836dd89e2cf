package sysmem.core.view.tee;

import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Limits;
import sysmem.api.heap.BackingFile;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.tee.TeeParameter;
import sysmem.api.tee.TeeReply;
import sysmem.core.memory.allocation.PassiveHold;
import sysmem.core.memory.allocation.Window;
import sysmem.core.memory.handle.Handle;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.runtime.client.Client;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.SharedFiles;
import sysmem.support.tee.TeeTransport;
import sysmem.support.text.ByteSize;

/** The memory that the TEE has during one command. */
final class LentParameters implements AutoCloseable {
  private final TeeTransport tee;
  private final Client owner;
  private final HandleIssuer issuer;
  private final List<TeeTransport.Slot> slots = new ArrayList<>();
  private final List<Consumer<TeeReply>> copiesBack = new ArrayList<>();
  private final Deque<Runnable> closers = new ArrayDeque<>();

  LentParameters(TeeTransport tee, Client owner, HandleIssuer issuer) {
    this.tee = tee;
    this.owner = owner;
    this.issuer = issuer;
  }

  void add(TeeParameter parameter) {
    slots.add(
        switch (parameter) {
          case TeeParameter.None _ -> TeeTransport.Slot.NONE;
          case TeeParameter.Value value ->
              TeeTransport.Slot.value(value.direction(), value.a(), value.b());
          case TeeParameter.Bytes bytes -> copy(bytes.direction(), bytes.memory(), slots.size());
          case TeeParameter.Buffer buffer -> lend(buffer);
        });
  }

  List<TeeTransport.Slot> slots() {
    return slots;
  }

  void copyBack(TeeReply reply) {
    copiesBack.forEach(copy -> copy.accept(reply));
  }

  private TeeTransport.Slot copy(
      TeeParameter.Direction direction, MemorySegment memory, int index) {
    long sizeBytes = memory.byteSize();
    if (sizeBytes > Limits.MAX_BUFFER_BYTES
        || (direction != TeeParameter.Direction.INPUT && memory.isReadOnly())) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "parameter "
              + index
              + " is larger than "
              + ByteSize.format(Limits.MAX_BUFFER_BYTES)
              + ", or is read-only but for the app to write");
    }
    long sharedBytes = Math.max(1, sizeBytes);
    TeeTransport.Shared shared = tee.allocate(sharedBytes);
    MappedMemory mapping = keep(shared).map(sharedBytes);
    closers.push(mapping::close);
    if (direction != TeeParameter.Direction.OUTPUT) {
      mapping.segment().copyFrom(memory);
    }
    if (direction != TeeParameter.Direction.INPUT) {
      copiesBack.add(
          reply -> {
            // A larger size is what the app would need, and nothing has been written.
            if (reply.sizeBytes(index) >= 0 && reply.sizeBytes(index) <= sizeBytes) {
              memory.copyFrom(mapping.segment().asSlice(0, reply.sizeBytes(index)));
            }
          });
    }
    return TeeTransport.Slot.memory(direction, shared.id(), 0, sizeBytes);
  }

  private TeeTransport.Slot lend(TeeParameter.Buffer parameter) {
    Handle handle = issuer.recognise(parameter.handle());
    var hold = new PassiveHold(handle.window(), HoldDTO.Kind.PIN, issuer.origin());
    Window whole =
        switch (parameter.direction()) {
          case INPUT -> handle.lend(hold, owner, Right.TRANSFER, Right.READ);
          case OUTPUT -> handle.lend(hold, owner, Right.TRANSFER, Right.WRITE);
          case INOUT -> handle.lend(hold, owner, Right.TRANSFER, Right.READ, Right.WRITE);
        };
    closers.push(() -> hold.asOwner(hold::release));
    Window part = whole.part(parameter.offsetBytes(), parameter.sizeBytes());
    CheckedBlock block = part.buffer().lease();
    BackingFile file =
        block
            .file()
            .filter(known -> SharedFiles.isDmaBuf(known.descriptor()))
            .orElseThrow(
                () ->
                    new SysmemException(
                        Status.NOT_SUPPORTED,
                        part.buffer() + " is no dma-buf; pass other memory as bytes"));
    TeeTransport.Shared shared = tee.register(file.descriptor());
    keep(shared);
    return TeeTransport.Slot.memory(
        parameter.direction(), shared.id(), part.offsetBytes(), part.sizeBytes());
  }

  private Descriptor keep(TeeTransport.Shared shared) {
    Descriptor file = Descriptor.adopt(shared.descriptor(), "memory shared with the TEE");
    closers.push(file::close);
    return file;
  }

  /** The TEE's references go before ours. */
  @Override
  public void close() {
    closers.forEach(Runnable::run);
  }
}
