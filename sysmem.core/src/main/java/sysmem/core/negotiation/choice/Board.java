package sysmem.core.negotiation.choice;

import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.Usage;
import sysmem.api.format.FormatCosts;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.DrmFormat;
import sysmem.core.negotiation.layout.FormatKey;
import sysmem.core.negotiation.layout.Layouts;

/**
 * Everything that negotiation knows of the machine, as it stood at one moment.
 *
 * @param heaps the declared heaps in their order, then any others that are present
 * @param heapPreference the types that win whenever they are eligible, best first
 * @param layouts the formats that it knows
 * @param costs asked in order for a format's cost
 * @param pageSizeBytes the size of a page
 */
public record Board(
    List<HeapProperties> heaps,
    List<HeapType> heapPreference,
    Layouts layouts,
    List<FormatCosts> costs,
    long pageSizeBytes) {

  OptionalLong costOf(FormatKey key, Set<Usage> usage) {
    DrmFormat linuxOnly = key.linuxOnly();
    for (FormatCosts source : costs) {
      OptionalLong cost =
          linuxOnly == null ? source.cost(key.format(), usage) : source.cost(linuxOnly, usage);
      if (cost.isPresent()) {
        return cost;
      }
    }
    return OptionalLong.empty();
  }
}
