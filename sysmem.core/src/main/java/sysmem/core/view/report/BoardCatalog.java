package sysmem.core.view.report;

import java.util.List;
import java.util.Map;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatInfo;
import sysmem.api.inspect.Catalog;
import sysmem.core.negotiation.choice.Board;
import sysmem.core.negotiation.layout.FormatKey;

/** What a board can negotiate, from the facts that a negotiation would have now. */
public record BoardCatalog(Board board) implements Catalog {
  @Override
  public List<HeapProperties> heaps() {
    return board.heaps();
  }

  @Override
  public List<FormatInfo> pixelFormats() {
    return board.layouts().pixelFormats();
  }

  @Override
  public Map<String, Long> modifiers() {
    return board.layouts().modifiers();
  }

  @Override
  public List<DrmFormat> formats() {
    return pixelFormats().stream()
        .flatMap(
            info ->
                modifiers().values().stream()
                    .distinct()
                    .map(modifier -> new DrmFormat(info.fourcc(), modifier)))
        .filter(this::supports)
        .toList();
  }

  @Override
  public boolean supports(DrmFormat format) {
    return board.layouts().find(FormatKey.of(format), true).isPresent();
  }

  @Override
  public boolean supports(Format format) {
    return board.layouts().find(FormatKey.of(format), false).isPresent();
  }
}
