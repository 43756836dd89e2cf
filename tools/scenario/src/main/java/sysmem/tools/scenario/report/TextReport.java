package sysmem.tools.scenario.report;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import sysmem.api.Buffers;
import sysmem.api.Conflict;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CacheMode;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.ImageLayout;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Printable;
import sysmem.tools.scenario.play.Result;

/** Writes a result for a person at a terminal. */
public final class TextReport {
  private static final int MAX_ALIGNED_NAME = 24;

  private static final int MAX_REFUSAL_CHARACTERS = 900;
  private static final int MAX_IGNORED_SHOWN = 8;

  private final List<String> lines = new ArrayList<>();

  private TextReport() {}

  /**
   * Returns the lines, without a final line break. A long refusal is summed up, unless it is to be
   * verbose.
   */
  public static String format(String file, Result result, boolean verbose) {
    String whole = format(file, result);
    if (verbose
        || whole.length() < MAX_REFUSAL_CHARACTERS
        || !(result instanceof Result.Refused(SysmemException reason, _))) {
      return whole;
    }
    return Printable.escape(file)
        + ": "
        + reason.status()
        + "\n  "
        + Printable.escape(reason.getMessage())
        + "\n  --verbose and --json have every reason.";
  }

  private static String format(String file, Result result) {
    var report = new TextReport();
    switch (result) {
      case Result.BadFile(String reason) ->
          report.lines.addAll(List.of(file + ": BAD_FILE", "  " + reason));
      case Result.Refused(SysmemException reason, _) -> {
        report.lines.add(file + ": " + reason.status());
        reason
            .conflict()
            .ifPresentOrElse(
                conflict -> report.addConflict(conflict, "  "),
                () -> report.lines.add("  " + reason.getMessage()));
      }
      case Result.Allocated(Buffers buffers, Map<String, Result.Share> shares) -> {
        report.lines.add(file + ": OK");
        report.addAllocation(buffers);
        report.addShares(shares);
      }
    }
    return report.lines.stream().map(Printable::escape).collect(joining("\n"));
  }

  private void addAllocation(Buffers buffers) {
    BufferSettings settings = buffers.settings();
    lines.add(
        "  buffers  "
            + buffers.count()
            + " x "
            + settings.sizeBytes()
            + " bytes, "
            + ByteSize.format(buffers.count() * settings.sizeBytes())
            + " in all");
    lines.add(
        "  memory   "
            + settings.heap()
            + " from "
            + buffers.heapName()
            + (buffers.isEmulated() ? " (emulated)" : "")
            + ", "
            + settings.domain()
            + " domain"
            + (settings.isPhysicallyContiguous() ? ", contiguous" : "")
            + (settings.isSecure() ? ", secure" : "")
            + (settings.isDiscardable() ? ", discardable" : "")
            + (settings.cacheMode().equals(Optional.of(CacheMode.UNCACHED)) ? ", uncached" : "")
            + (buffers.isZeroed() ? "" : ", NOT ZEROED"));
    settings
        .imageConstraints()
        .ifPresent(
            image ->
                lines.add(
                    "  format   "
                        + image.drmFormats().<Object>map(List::getFirst).orElse(image.format())
                        + ", "
                        + image.colorSpaces().getFirst()));
    settings.largestImage().ifPresent(image -> addImage(image, settings));
    settings
        .layoutStatedBy()
        .ifPresent(name -> lines.add("  layout   as '" + name + "' states it"));
    List<DrmFormat> ignored = settings.ignoredFormats();
    if (!ignored.isEmpty()) {
      lines.add(
          "  ignored  "
              + ignored.stream()
                  .limit(MAX_IGNORED_SHOWN)
                  .map(DrmFormat::toString)
                  .collect(joining(", "))
              + (ignored.size() > MAX_IGNORED_SHOWN
                  ? " and " + (ignored.size() - MAX_IGNORED_SHOWN) + " more"
                  : "")
              + ", for want of a layout");
    }
  }

  private void addImage(ImageLayout image, BufferSettings settings) {
    lines.add(
        "  image    "
            + image.codedWidth()
            + "x"
            + image.codedHeight()
            + " coded, "
            + image.bytesPerRow()
            + " bytes per row");
    lines.add(
        "  planes   "
            + image.planes().stream()
                .map(plane -> "offset " + plane.byteOffset() + ", stride " + plane.bytesPerRow())
                .collect(joining("; ")));
    if (!settings.planeSizesBytes().isEmpty()) {
      lines.add(
          "  separate "
              + settings.planeSizesBytes().stream().map(String::valueOf).collect(joining(" + "))
              + " bytes");
    }
    image
        .tailOffset()
        .ifPresent(
            offset -> lines.add("  tail     " + image.tailBytes() + " bytes at offset " + offset));
    image
        .drm()
        .filter(drm -> drm.format().modifier() != 0)
        .ifPresent(
            drm ->
                lines.add(
                    "  AddFB2   "
                        + drm.format()
                        + ", "
                        + drm.planes().stream()
                            .map(
                                plane ->
                                    "offset "
                                        + plane.byteOffset()
                                        + ", pitch "
                                        + plane.bytesPerRow())
                            .collect(joining("; "))));
  }

  private void addShares(Map<String, Result.Share> shares) {
    int width =
        Math.min(
            MAX_ALIGNED_NAME, shares.keySet().stream().mapToInt(String::length).max().orElse(0));
    lines.add("  participants");
    shares.forEach(
        (name, share) ->
            lines.add(
                "    "
                    + name
                    + " ".repeat(Math.max(0, width - name.length()) + 2)
                    + switch (share) {
                      case Result.Granted granted when granted.handleCount() == 0 ->
                          "OK, no handles";
                      case Result.Granted granted ->
                          "OK, "
                              + granted.handleCount()
                              + (granted.writable() ? " writable" : " read-only")
                              + (granted.handleCount() == 1 ? " handle" : " handles");
                      case Result.Denied denied ->
                          denied.status() + ": " + denied.reason().getMessage();
                    }));
  }

  /** Gives each clash a line of its own, under the alternative that it ruled out. */
  private void addConflict(Conflict conflict, String indent) {
    if (conflict.causes().isEmpty()) {
      lines.add(indent + conflict.message());
    } else if (conflict.rule().equals(Conflict.ALL)) {
      conflict.causes().forEach(cause -> addConflict(cause, indent));
    } else {
      lines.add(indent + conflict.message().substring(0, conflict.message().indexOf(':') + 1));
      for (Conflict alternative : conflict.causes()) {
        lines.add(indent + "  " + alternative.subject().orElse("") + ":");
        addConflict(alternative, indent + "    ");
      }
    }
  }
}
