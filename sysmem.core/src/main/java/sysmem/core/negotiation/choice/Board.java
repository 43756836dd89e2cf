package sysmem.core.negotiation.choice;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Usage;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.Format;

/**
 * Everything that negotiation knows of the machine, as it stood at one moment.
 *
 * @param heaps the declared heaps in their order, then any others that are present
 * @param heapPreference the types that win whenever they are eligible, best first
 * @param layouts asked in order whether they support a format
 * @param costs asked in order for a format's cost
 * @param pageSizeBytes the size of a page
 */
public record Board(
    List<HeapProperties> heaps,
    List<HeapType> heapPreference,
    List<FormatLayout> layouts,
    List<FormatCosts> costs,
    long pageSizeBytes) {
  Optional<FormatLayout> layoutOf(Format format) {
    for (FormatLayout layout : layouts) {
      if (layout.supports(format)) {
        return Optional.of(layout);
      }
    }
    return Optional.empty();
  }

  OptionalLong costOf(Format format, Set<Usage> usage) {
    for (FormatCosts source : costs) {
      OptionalLong cost = source.cost(format, usage);
      if (cost.isPresent()) {
        return cost;
      }
    }
    return OptionalLong.empty();
  }
}
