package sysmem.core.wiring;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Usage;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.heap.NonBlocking;
import sysmem.api.image.Format;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.foreign.Boundary;

/**
 * Vendors' layouts and costs, each behind a boundary. The request that finds one hung fails; while
 * it stays stuck, it is passed over as if its bundle were away.
 */
final class VendorFormats {
  private record GuardedLayout(FormatLayout layout, Boundary boundary) implements FormatLayout {
    @Override
    public boolean supports(Format format) {
      return !boundary.isStuck() && ask(format, () -> layout.supports(format));
    }

    @Override
    public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
      try {
        return ask(format, () -> layout.layOut(format, codedWidth, codedHeight, bytesPerRow));
      } catch (SysmemException e) {
        if (e.getCause() instanceof ArithmeticException overflow) {
          throw overflow;
        }
        throw e;
      }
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
      return boundary.call(() -> "to lay out " + format, question);
    }
  }

  private record GuardedCosts(FormatCosts costs, Boundary boundary) implements FormatCosts {
    @Override
    public OptionalLong cost(Format format, Set<Usage> usage) {
      return boundary.isStuck()
          ? OptionalLong.empty()
          : boundary.call(() -> "to price " + format, () -> costs.cost(format, usage));
    }
  }

  private final HeapRegistry heaps;
  private IdentityHashMap<FormatLayout, FormatLayout> guardedLayouts = new IdentityHashMap<>();
  private IdentityHashMap<FormatCosts, FormatCosts> guardedCosts = new IdentityHashMap<>();

  VendorFormats(HeapRegistry heaps) {
    this.heaps = heaps;
  }

  /** Guards the layouts that there are now. One that stays keeps its boundary. */
  synchronized List<FormatLayout> guardLayouts(List<FormatLayout> ranked) {
    guardedLayouts = guard(ranked, guardedLayouts, GuardedLayout::new);
    return ranked.stream().map(guardedLayouts::get).toList();
  }

  /** Does the same for costs. */
  synchronized List<FormatCosts> guardCosts(List<FormatCosts> ranked) {
    guardedCosts = guard(ranked, guardedCosts, GuardedCosts::new);
    return ranked.stream().map(guardedCosts::get).toList();
  }

  private <T> IdentityHashMap<T, T> guard(
      List<T> plugIns, IdentityHashMap<T, T> known, BiFunction<T, Boundary, T> wrap) {
    var guarded = new IdentityHashMap<T, T>();
    for (T plugIn : plugIns) {
      guarded.put(
          plugIn,
          plugIn instanceof NonBlocking
              ? plugIn
              : known.computeIfAbsent(
                  plugIn, _ -> wrap.apply(plugIn, heaps.boundaryFor(plugIn.getClass().getName()))));
    }
    return guarded;
  }
}
