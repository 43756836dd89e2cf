package sysmem.tools.launcher.probe;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import sysmem.api.image.Size;
import sysmem.api.image.V4l2Format;

/**
 * Reads what {@code v4l2-ctl} prints for {@code --list-formats}, {@code --list-formats-ext} and
 * {@code --all}.
 */
final class V4l2Ctl implements Dump.Reader {
  private static final Pattern COMMAND =
      Pattern.compile(".*v4l2-ctl (?:.* )?(?:-d ?|--device[ =])(?:/dev/video)?(\\d{1,4})\\b.*");
  private static final Pattern DRIVER = Pattern.compile("Driver name ?: (.+)");
  private static final Pattern QUEUE = Pattern.compile("Type ?: (.+)|Format (.+):");
  private static final Pattern FORMAT =
      Pattern.compile("(?:\\[\\d+]|Pixel Format) ?: '(.{1,4}?) *(-BE)?'(.*)");
  private static final Pattern PRESENT_SIZE =
      Pattern.compile("Width/Height ?: ([1-9]\\d{0,4})/([1-9]\\d{0,4})");
  private static final Pattern SIZES =
      Pattern.compile(
          "Size: \\w+ ([1-9]\\d{0,4})x([1-9]\\d{0,4})(?: - ([1-9]\\d{0,4})x([1-9]\\d{0,4})(?: with"
              + " step ([1-9]\\d{0,3})/([1-9]\\d{0,3}))?)?");
  private static final Pattern BYTES = Pattern.compile("(Bytes per Line|Size Image) ?: (\\d{1,9})");
  private static final Pattern COLOR =
      Pattern.compile("(Colorspace|Transfer Function|Quantization) ?: (.*)");
  private static final Pattern COUNT =
      Pattern.compile("min_number_of_(capture|output)_buffers .*value=(\\d{1,2})\\b.*");

  private final List<VideoNode> nodes = new ArrayList<>();
  private String name = "video";
  private boolean startsNode = true;
  private VideoNode.@Nullable Queue queue;
  private VideoNode.@Nullable Offer offer;
  private Optional<Size> presentSize = Optional.empty();
  private boolean isInMiddle;

  private VideoNode node() {
    if (startsNode) {
      nodes.add(new VideoNode(name));
      startsNode = false;
    }
    return nodes.getLast();
  }

  @Override
  public void read(Line line) {
    if (line.is(COMMAND)) {
      startsNode |= !name.equals("video" + line.group(1));
      name = "video" + line.group(1);
    } else if (line.is(DRIVER) && (startsNode || !node().driver.equals(line.group(1)))) {
      startsNode = startsNode || !node().driver.isEmpty();
      node().driver = line.group(1);
    } else if (line.is(QUEUE)) {
      String type = line.group(1) + line.group(2);
      queue =
          type.startsWith("Video Capture")
              ? node().capture
              : type.matches("Video Output(?! Overlay).*") ? node().output : null;
      offer = null;
      presentSize = Optional.empty();
      isInMiddle = queue != null && !line.group(2).isEmpty();
    } else if (line.is(COUNT)) {
      (line.group(1).equals("capture") ? node().capture : node().output).heldCount =
          Math.max(1, line.number(2));
    } else if (queue != null) {
      readQueue(line, queue);
    }
  }

  private void readQueue(Line line, VideoNode.Queue queue) {
    if (line.is(PRESENT_SIZE)) {
      presentSize = Optional.of(new Size(line.number(1), line.number(2)));
    } else if (line.is(FORMAT)) {
      int fourcc = Line.fourcc(line.group(1));
      offer =
          new VideoNode.Offer(
              line.group(1),
              V4l2Format.of(line.group(2).isEmpty() ? fourcc : fourcc | Integer.MIN_VALUE),
              presentSize);
      queue.offers.add(offer);
      isInMiddle = presentSize.isPresent() || !(line.group(3).isEmpty() || line.text.endsWith(")"));
    } else if (offer != null && line.is(SIZES)) {
      var least = new Size(line.number(1), line.number(2));
      offer.sizes.add(
          new VideoNode.Sizes(
              least,
              line.group(3).isEmpty() ? least : new Size(line.number(3), line.number(4)),
              line.group(5).isEmpty() ? new Size(1, 1) : new Size(line.number(5), line.number(6))));
    } else if (offer != null && line.is(BYTES)) {
      (line.group(1).equals("Size Image") ? offer.sizesBytes : offer.strides)
          .add((long) line.number(2));
      isInMiddle = offer.sizesBytes.size() < offer.strides.size();
    } else if (offer != null && line.is(COLOR)) {
      offer.colors.putIfAbsent(line.group(1), line.group(2));
    } else {
      isInMiddle |= line.text.matches("\\[\\d*]?(:.*)?|Size: .*");
    }
  }

  @Override
  public boolean hasRecognised() {
    return !nodes.isEmpty();
  }

  @Override
  public boolean isCutShort() {
    return isInMiddle || (node().capture.offers.isEmpty() && node().output.offers.isEmpty());
  }

  @Override
  public void addTo(Findings findings) {
    nodes.forEach(node -> node.addTo(findings));
  }
}
