package sysmem.testing.bench;

import static sysmem.api.image.PixelFormat.NV12;
import static sysmem.testing.bench.Frames.HD;
import static sysmem.testing.bench.Pipeline.Reach.CONFINED_MAPPING;
import static sysmem.testing.bench.Pipeline.Reach.REVOCABLE_MAPPING;
import static sysmem.testing.bench.Pipeline.Reach.SETTINGS;

import java.lang.foreign.Arena;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.PixelFormat;

/** Sides that take turns in one JVM, an iteration each, so that a busy machine slows them alike. */
public enum Contest {
  FIRST_BUFFERS(
      side("ours", () -> pooled(HD, CONFINED_MAPPING, false)),
      side("revocable", () -> pooled(HD, REVOCABLE_MAPPING, false)),
      side("netty", () -> Netty.pooled(HD, false)),
      side("wiping", () -> Netty.wipingOnRelease(HD))),
  CHURN(
      side("ours", () -> pooled(HD, CONFINED_MAPPING, true).andUndo()),
      side("revocable", () -> pooled(HD, Pipeline.Reach.REVOCABLE_DELIVERY, true).andUndo()),
      side("each", () -> pooled(HD, REVOCABLE_MAPPING, true).andUndo()),
      side("core", () -> core(HD)),
      netty(HD),
      adaptive(HD),
      side("memset", () -> Libc.memset(Frames.COUNT, HD))),
  CHURN_4KIB(
      side("core", () -> core(Frames.ONE_PAGE)), netty(Frames.ONE_PAGE), adaptive(Frames.ONE_PAGE)),
  CHURN_4K(side("core", () -> core(Frames.UHD)), netty(Frames.UHD), adaptive(Frames.UHD)),
  CHURN_TWO_THREADS(side("core", () -> core(HD)), netty(HD), adaptive(HD)),
  NEGOTIATE(
      side("ours", () -> toSettings(3)),
      side("closing", () -> negotiation(3)),
      side("guarded", () -> toSettings(3, Board.GUARDED_HEAP)),
      side("memset", () -> Libc.memset(1, HD))),
  RANGES_1K(
      side("ours", () -> new RangeTrace(1000).ours()),
      side("vma", () -> new RangeTrace(1000).vma())),
  RANGES_100K(
      side("ours", () -> new RangeTrace(100_000).ours()),
      side("vma", () -> new RangeTrace(100_000).vma())),
  ACCESS(
      side("ours", () -> Reading.of(Reading.mapped(inPool(HD)))),
      side("plain", () -> Reading.of(Arena.ofConfined().allocate(HD.bytes(), Frames.PAGE_BYTES)))),
  PARTICIPANTS(
      side("1x", () -> negotiation(3)),
      side("10x", () -> negotiation(30)),
      side("100x", () -> negotiation(300))),
  COLLECTIONS(
      side("1x", () -> among(10)), side("10x", () -> among(100)), side("100x", () -> among(1000))),
  PAIRS(
      side("1x", () -> Scaling.pairs(41)),
      side("10x", () -> Scaling.pairs(410)),
      side("100x", () -> Scaling.pairs(4096))),
  REGION_MAPPINGS(
      side("1x", () -> Scaling.regionMappings(100)),
      side("10x", () -> Scaling.regionMappings(1000)),
      side("100x", () -> Scaling.regionMappings(10_000))),
  REFUSALS(
      side("1x", () -> among(10, Scaling.refusal())),
      side("10x", () -> among(100, Scaling.refusal())),
      side("100x", () -> among(1000, Scaling.refusal()))),
  DISCONNECTS(
      side("1x", () -> among(10, Scaling.clientStop())),
      side("10x", () -> among(100, Scaling.clientStop())),
      side("100x", () -> among(1000, Scaling.clientStop()))),
  BUFFERS(side("1x", () -> many(1)), side("10x", () -> many(10)), side("100x", () -> many(100)));

  /** A name, and what makes its work in the forked JVM. */
  record Side(String name, Supplier<Work> work) {}

  final List<Side> sides;

  Contest(Side... sides) {
    this.sides = List.of(sides);
  }

  /**
   * Returns the same code on frames of one page, with which the JIT compiler can be warmed up in
   * seconds.
   */
  Optional<Work> warmUp() {
    return switch (this) {
      case FIRST_BUFFERS, CHURN ->
          Optional.of(
              together(
                  List.of(
                      pooled(Frames.ONE_PAGE, CONFINED_MAPPING, true),
                      Netty.pooled(Frames.ONE_PAGE, true),
                      core(Frames.ONE_PAGE))));
      case CHURN_4K, CHURN_TWO_THREADS ->
          Optional.of(
              together(List.of(core(Frames.ONE_PAGE), Netty.pooled(Frames.ONE_PAGE, true))));
      case NEGOTIATE, PARTICIPANTS -> Optional.of(negotiation(3));
      default -> Optional.empty();
    };
  }

  private static Side side(String name, Supplier<Work> work) {
    return new Side(name, work);
  }

  private static Side netty(Frames frames) {
    return side("netty", () -> Netty.pooled(frames, true).andUndo());
  }

  private static Side adaptive(Frames frames) {
    return side("adaptive", () -> Netty.adaptive(frames).andUndo());
  }

  private static List<Constraints> inPool(Frames frames) {
    return Pipeline.trio(frames, MemoryConstraints.builder().contiguousRequired(true), NV12);
  }

  private static Work pooled(Frames frames, Pipeline.Reach reach, boolean touches) {
    return new Pipeline(inPool(frames), reach, touches);
  }

  private static Work core(Frames frames) {
    return new Pipeline(
            Pipeline.trio(frames, MemoryConstraints.builder(), NV12), CONFINED_MAPPING, true)
        .andUndo();
  }

  private static Work negotiation(int participantCount) {
    return toSettings(participantCount).andUndo();
  }

  private static Work toSettings(int participantCount) {
    return toSettings(participantCount, Board.IDLE_HEAP);
  }

  private static Work toSettings(int participantCount, HeapType heap) {
    PixelFormat[] formats = {NV12, PixelFormat.I420, PixelFormat.YV12, PixelFormat.BGRA32};
    var participants =
        new ArrayList<>(
            Pipeline.trio(
                HD,
                MemoryConstraints.builder()
                    .permittedHeaps(heap)
                    .domains(CoherencyDomain.INACCESSIBLE),
                formats));
    while (participants.size() < participantCount) {
      participants.add(Pipeline.participant(Usage.VULKAN_IMAGE_SAMPLED, 0, HD, formats).build());
    }
    return new Pipeline(participants, SETTINGS, false);
  }

  /** So many collections of eight small buffers, all live at once. */
  private static Work many(int collectionCount) {
    return together(
        Stream.generate(() -> pooled(Frames.ONE_PAGE, CONFINED_MAPPING, false))
            .limit(collectionCount)
            .toList());
  }

  private static Work together(List<Work> parts) {
    return () -> {
      parts.forEach(Work::run);
      parts.forEach(Work::undo);
    };
  }

  /** One request, while so many other collections are live in the same pool. */
  private static Work among(int otherCount) {
    return among(otherCount, many(1));
  }

  private static Work among(int otherCount, Work request) {
    List<Work> others =
        Stream.generate(() -> pooled(Frames.ONE_PAGE, SETTINGS, false)).limit(otherCount).toList();

    return new Work() {
      @Override
      public void beginTurn() {
        others.forEach(Work::run);
      }

      @Override
      public void run() {
        request.run();
      }

      @Override
      public void endTurn() {
        others.forEach(Work::undo);
      }
    };
  }
}
