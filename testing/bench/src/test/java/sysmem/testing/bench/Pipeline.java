package sysmem.testing.bench;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;

/** Participants who negotiate through the public API, and then each get and map every buffer. */
final class Pipeline implements Work {
  /** How far each participant goes. */
  enum Reach {
    SETTINGS,
    CONFINED_MAPPING,
    REVOCABLE_MAPPING,
    REVOCABLE_DELIVERY
  }

  private final List<Constraints> participants;
  private final Reach reach;
  private final boolean touches;
  private final List<BufferCollection> collections = new ArrayList<>();
  private final List<Buffers> deliveries = new ArrayList<>();
  private final List<Mapping> mappings = new ArrayList<>();
  private Arena arena;
  private long sink;

  Pipeline(List<Constraints> participants, Reach reach, boolean touches) {
    this.participants = participants;
    this.reach = reach;
    this.touches = touches;
  }

  /**
   * A decoder, a GPU and a display, each with these formats, who need eight buffers between them.
   */
  static List<Constraints> trio(
      Frames frames, MemoryConstraints.Builder memory, PixelFormat... formats) {
    return List.of(
        participant(Usage.VIDEO_HW_DECODER, 5, frames, formats).memory(memory.build()).build(),
        participant(Usage.VULKAN_IMAGE_SAMPLED, 1, frames, formats).build(),
        participant(Usage.DISPLAY_LAYER, 2, frames, formats).build());
  }

  static Constraints.Builder participant(
      Usage usage, int camping, Frames frames, PixelFormat... formats) {
    Constraints.Builder constraints = Constraints.builder(usage).camping(camping);
    for (PixelFormat format : formats) {
      constraints.image(
          ImageConstraints.builder(
                  format, format.allows(ColorSpace.REC709) ? ColorSpace.REC709 : ColorSpace.SRGB)
              .minCodedSize(frames.width(), frames.height())
              .codedSizeDivisors(16, 16)
              .build());
    }
    return constraints;
  }

  @Override
  public void run() {
    BufferCollectionToken root = Board.ALLOCATOR.allocateSharedCollection();
    for (int i = 1; i < participants.size(); i++) {
      collections.add(Board.ALLOCATOR.bind(root.duplicate()));
    }
    collections.addFirst(Board.ALLOCATOR.bind(root));
    for (int i = 0; i < participants.size(); i++) {
      collections.get(i).setConstraints(participants.get(i));
    }
    arena = reach == Reach.CONFINED_MAPPING ? Arena.ofConfined() : null;
    for (BufferCollection collection : collections) {
      Buffers buffers = await(collection);
      deliveries.add(buffers);
      sink += buffers.settings().sizeBytes();
      if (reach != Reach.SETTINGS) {
        map(buffers, touches && deliveries.size() == 1);
      }
    }
  }

  private void map(Buffers buffers, boolean touch) {
    List<Mapping> all = reach == Reach.REVOCABLE_DELIVERY ? buffers.mapAll() : List.of();
    mappings.addAll(all);
    for (int i = 0; i < buffers.count(); i++) {
      if (reach == Reach.REVOCABLE_MAPPING) {
        mappings.add(buffers.handles().get(i).map());
      }
      MemorySegment bytes =
          arena != null
              ? buffers.handles().get(i).map(arena)
              : (all.isEmpty() ? mappings.getLast() : all.get(i)).segment();
      sink += bytes.address();
      for (long offset = 0; touch && offset < bytes.byteSize(); offset += Frames.PAGE_BYTES) {
        bytes.set(JAVA_BYTE, offset, (byte) 1);
      }
    }
  }

  static Buffers await(BufferCollection collection) {
    try {
      return collection.awaitBuffers(Duration.ZERO);
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void undo() {
    if (arena != null) {
      arena.close();
    }
    mappings.forEach(Mapping::close);
    deliveries.forEach(Buffers::close);
    collections.forEach(BufferCollection::close);
    mappings.clear();
    deliveries.clear();
    collections.clear();
  }
}
