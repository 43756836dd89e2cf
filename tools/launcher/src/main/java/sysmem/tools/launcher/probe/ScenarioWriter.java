package sysmem.tools.launcher.probe;

import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;

/**
 * Writes participants as a scenario that runs as it is: one of the sources, and one of the sinks.
 */
public final class ScenarioWriter {
  private final StringBuilder yaml = new StringBuilder();
  private final Set<String> names = new HashSet<>();

  /** What sinks ask for where no source gives a size. */
  private final Optional<Size> size;

  private ScenarioWriter(Optional<Size> size) {
    this.size = size;
  }

  /** Returns the file's text. */
  public static String write(List<Participant> all, Size size) {
    List<Participant> sources = all.stream().filter(Participant::isSource).toList();
    var writer = new ScenarioWriter(sources.isEmpty() ? Optional.of(size) : Optional.empty());
    writer.line(
        0,
        "# What the drivers answered. Keep the participants of your pipeline, and delete the"
            + " others.");
    writer.line(
        0,
        "# No driver says whether it needs contiguous memory, or how many frames a stream refers"
            + " to: check both.");
    writer.line(0, "name: probed");
    writer.line(0, "participants:");
    writer.group("source", sources);
    writer.group("sink", all.stream().filter(participant -> !participant.isSource()).toList());
    return writer.yaml.toString();
  }

  private void group(String name, List<Participant> members) {
    if (members.size() > 1) {
      line(2, "- name: " + name);
      line(4, "one_of:");
    }
    members.forEach(member -> participant(members.size() > 1 ? 6 : 2, member));
  }

  private void participant(int indent, Participant participant) {
    Constraints constraints = participant.constraints();
    String name = participant.name();
    while (!names.add(name)) {
      name += "-again";
    }
    line(indent, "- name: " + name + "  # " + participant.about().replaceAll("\\P{Print}", "?"));
    line(indent + 2, "constraints:");
    constraints
        .usage()
        .forEach(
            usage ->
                line(
                    indent + 4,
                    "usage: {"
                        + usage.name().toLowerCase(Locale.ROOT).replaceFirst("_", ": [")
                        + "]}"));
    line(indent + 4, "min_buffer_count_for_camping: " + constraints.camping());
    if (constraints.minBufferCount() > 0) {
      line(indent + 4, "min_buffer_count: " + constraints.minBufferCount());
    }
    if (constraints.maxBufferCount() < Constraints.UNLIMITED) {
      line(indent + 4, "max_buffer_count: " + constraints.maxBufferCount());
    }
    constraints
        .memory()
        .ifPresent(
            memory ->
                line(
                    indent + 4,
                    "buffer_memory_constraints: {physically_contiguous_required: "
                        + memory.contiguousRequired()
                        + ", ram_domain_supported: "
                        + memory.domains().contains(CoherencyDomain.RAM)
                        + "}"));
    line(indent + 4, "image_format_constraints:");
    constraints.images().forEach(image -> image(indent + 6, sized(image)));
  }

  private ImageConstraints sized(ImageConstraints image) {
    return size.map(
            wish -> image.toBuilder().requiredMaxCodedSize(wish.width(), wish.height()).build())
        .orElse(image);
  }

  private void image(int indent, ImageConstraints image) {
    line(
        indent,
        "- drm_formats: "
            + image.drmFormats().orElseThrow().stream()
                .map(DrmFormat::toString)
                .filter(format -> format.matches("\\p{Alnum}+(_BE)?(:0x\\p{XDigit}+)?"))
                .map(
                    format ->
                        format.contains(":") || format.matches("\\d.*")
                            ? '"' + format + '"'
                            : format)
                .toList());
    if (!image.colorSpaces().isEmpty()) {
      line(indent + 2, "color_spaces: " + image.colorSpaces());
    }
    if (image.planeBuffers() != PlaneBuffers.TOGETHER) {
      line(indent + 2, "plane_buffers: " + image.planeBuffers().name().toLowerCase(Locale.ROOT));
    }
    Stream.of(ImageField.values())
        .filter(field -> image.get(field) != field.unset())
        .forEach(field -> line(indent + 2, field.key() + ": " + image.get(field)));
  }

  private void line(int indent, String text) {
    yaml.repeat(' ', indent).append(text).append('\n');
  }
}
