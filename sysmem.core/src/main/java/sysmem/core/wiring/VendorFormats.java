package sysmem.core.wiring;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Usage;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.heap.NonBlocking;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatInfo;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.negotiation.layout.Layouts;
import sysmem.core.runtime.foreign.Boundary;

/**
 * Vendors' layouts and costs, each behind a boundary. The request that finds one hung fails; while
 * it stays stuck, it is passed over as if its bundle were away.
 */
final class VendorFormats {
  private static final Logger LOG = LoggerFactory.getLogger(VendorFormats.class);

  private record GuardedLayout(FormatLayout layout, Boundary boundary) implements FormatLayout {
    @Override
    public boolean supports(Format format) {
      return !boundary.isStuck() && ask(format, () -> layout.supports(format));
    }

    @Override
    public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
      return ask(format, () -> layout.layOut(format, codedWidth, codedHeight, bytesPerRow));
    }

    @Override
    public long bytesPerRowDivisor(Format format) {
      return ask(format, () -> layout.bytesPerRowDivisor(format));
    }

    @Override
    public boolean allowsSecureMemory(Format format) {
      return ask(format, () -> layout.allowsSecureMemory(format));
    }

    private <T> T ask(Format format, Supplier<T> question) {
      return VendorFormats.ask(boundary, format, question);
    }
  }

  private record GuardedDrmLayout(
      DrmLayout layout,
      Boundary boundary,
      List<FormatInfo> pixelFormats,
      Map<String, Long> modifiers)
      implements DrmLayout {
    GuardedDrmLayout(DrmLayout layout, Boundary boundary) {
      this(
          layout,
          boundary,
          boundary.call(
              () -> "to list its pixel formats", () -> List.copyOf(layout.pixelFormats())),
          boundary.call(
              () -> "to list its modifiers", () -> new TreeMap<>(Map.copyOf(layout.modifiers()))));
    }

    @Override
    public boolean supports(DrmFormat format) {
      return !boundary.isStuck() && ask(boundary, format, () -> layout.supports(format));
    }

    @Override
    public FormatLayout.Planes layOut(
        DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
      return ask(
          boundary, format, () -> layout.layOut(format, codedWidth, codedHeight, bytesPerRow));
    }

    @Override
    public long bytesPerRowDivisor(DrmFormat format) {
      return ask(boundary, format, () -> layout.bytesPerRowDivisor(format));
    }

    @Override
    public Optional<FormatLayout.Planes> layOutSeparately(
        DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
      return ask(
          boundary,
          format,
          () -> layout.layOutSeparately(format, codedWidth, codedHeight, bytesPerRow));
    }

    @Override
    public long modifierFor(DrmFormat format, long codedWidth, long codedHeight) {
      return ask(boundary, format, () -> layout.modifierFor(format, codedWidth, codedHeight));
    }

    @Override
    public boolean isCompressed(DrmFormat format) {
      return ask(boundary, format, () -> layout.isCompressed(format));
    }

    @Override
    public boolean hasMovablePlanes(DrmFormat format) {
      return ask(boundary, format, () -> layout.hasMovablePlanes(format));
    }

    @Override
    public boolean allowsSecureMemory(DrmFormat format) {
      return ask(boundary, format, () -> layout.allowsSecureMemory(format));
    }
  }

  private record GuardedCosts(FormatCosts costs, Boundary boundary) implements FormatCosts {
    @Override
    public OptionalLong cost(Format format, Set<Usage> usage) {
      return price(format, () -> costs.cost(format, usage));
    }

    @Override
    public OptionalLong cost(DrmFormat format, Set<Usage> usage) {
      return price(format, () -> costs.cost(format, usage));
    }

    private OptionalLong price(Object format, Supplier<OptionalLong> question) {
      return boundary.isStuck()
          ? OptionalLong.empty()
          : boundary.call(() -> "to price " + format, question);
    }
  }

  private final HeapRegistry heaps;
  private IdentityHashMap<FormatLayout, FormatLayout> guardedLayouts = new IdentityHashMap<>();
  private IdentityHashMap<FormatCosts, FormatCosts> guardedCosts = new IdentityHashMap<>();

  private IdentityHashMap<DrmLayout, DrmLayout> guardedDrmLayouts = new IdentityHashMap<>();
  private List<FormatLayout> layouts = List.of();
  private List<DrmLayout> drmLayouts = List.of();

  VendorFormats(HeapRegistry heaps) {
    this.heaps = heaps;
  }

  /**
   * Takes the layouts that there are now, and returns all the board's. One that stays keeps its
   * boundary.
   */
  synchronized Layouts withLayouts(List<FormatLayout> ranked) {
    guardedLayouts = guard(ranked, guardedLayouts, GuardedLayout::new);
    layouts = inOrder(ranked, guardedLayouts);
    return Layouts.of(layouts, drmLayouts);
  }

  /** Does the same for layouts in Linux's terms. */
  synchronized Layouts withDrmLayouts(List<DrmLayout> ranked) {
    guardedDrmLayouts = guard(ranked, guardedDrmLayouts, GuardedDrmLayout::new);
    drmLayouts = inOrder(ranked, guardedDrmLayouts);
    return Layouts.of(layouts, drmLayouts);
  }

  /** An overflow is an answer, and comes through as it was thrown. */
  private static <T> T ask(Boundary boundary, Object format, Supplier<T> question) {
    try {
      return boundary.call(() -> "to lay out " + format, question);
    } catch (SysmemException e) {
      if (e.getCause() instanceof ArithmeticException overflow) {
        throw overflow;
      }
      throw e;
    }
  }

  private static <T> List<T> inOrder(List<T> ranked, IdentityHashMap<T, T> guarded) {
    return ranked.stream().filter(guarded::containsKey).map(guarded::get).toList();
  }

  /** Guards the costs that there are now. */
  synchronized List<FormatCosts> guardCosts(List<FormatCosts> ranked) {
    guardedCosts = guard(ranked, guardedCosts, GuardedCosts::new);
    return inOrder(ranked, guardedCosts);
  }

  private <T> IdentityHashMap<T, T> guard(
      List<T> plugIns, IdentityHashMap<T, T> known, BiFunction<T, Boundary, T> wrap) {
    var guarded = new IdentityHashMap<T, T>();
    for (T plugIn : plugIns) {
      try {
        guarded.put(
            plugIn,
            plugIn instanceof NonBlocking
                ? plugIn
                : known.computeIfAbsent(
                    plugIn,
                    _ -> wrap.apply(plugIn, heaps.boundaryFor(plugIn.getClass().getName()))));
      } catch (SysmemException e) {
        LOG.error("A layout is ignored: {}", e.getMessage());
      }
    }
    return guarded;
  }
}
