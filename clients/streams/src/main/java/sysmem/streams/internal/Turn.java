package sysmem.streams.internal;

import java.util.List;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.function.Supplier;
import sysmem.api.BufferHandle;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.streams.Frame;
import sysmem.streams.Picture;
import sysmem.support.linux.Descriptor;

/** A frame of either end. It keeps its buffer open until the end has finished with it. */
final class Turn implements Frame {
  final End end;
  final Slot slot;
  final Picture picture;

  private final String caps;
  private final String tags;
  private final Consumer<OptionalInt> onClosed;
  private boolean isClosed;

  /** Takes what to do once it is closed, perhaps with a release fence. */
  Turn(
      End end,
      Slot slot,
      Picture picture,
      String caps,
      String tags,
      Consumer<OptionalInt> onClosed) {
    this.picture = picture;
    this.end = end;
    this.slot = slot;
    this.caps = caps;
    this.tags = tags;
    this.onClosed = onClosed;
    slot.useCount++;
  }

  boolean isClosed() {
    return isClosed;
  }

  @Override
  public List<BufferHandle> handles() {
    return slot.handles;
  }

  @Override
  public <T extends AutoCloseable> T perBuffer(Class<T> type, Supplier<T> make) {
    if (isClosed) {
      throw new SysmemException(Status.BAD_STATE, "the frame is closed");
    }
    return type.cast(slot.kept.computeIfAbsent(type, _ -> make.get()));
  }

  @Override
  public BufferSettings settings() {
    return slot.share.settings();
  }

  @Override
  public Picture picture() {
    return picture;
  }

  @Override
  public String caps() {
    return caps;
  }

  @Override
  public String tags() {
    return tags;
  }

  @Override
  public void closeAfter(int fenceNumber) {
    try (Descriptor fence = Descriptor.duplicate(fenceNumber)) {
      end.change(() -> finish(OptionalInt.of(fence.number())));
    }
  }

  @Override
  public void close() {
    end.change(() -> finish(OptionalInt.empty()));
  }

  void finish(OptionalInt fence) {
    if (!isClosed) {
      isClosed = true;
      slot.isHeld = false;
      onClosed.accept(fence);
      slot.endUse();
    }
  }
}
