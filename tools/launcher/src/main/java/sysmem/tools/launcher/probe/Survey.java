package sysmem.tools.launcher.probe;

import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.image.Size;
import sysmem.devices.kms.KmsDevice;
import sysmem.devices.v4l2.V4l2Device;
import sysmem.devices.v4l2.V4l2Queue;

/** Asks the devices of this box. It changes nothing that another program would see. */
public final class Survey {
  private static final Size LEAST = new Size(1, 1);
  private static final Size MOST = new Size(16_384, 16_384);

  private final Size size;
  private final Findings found;

  private Survey(Findings found) {
    this.found = found;
    size = found.size();
  }

  /** Adds every plane and queue of pictures under a folder such as {@code /dev}. */
  public static void of(Path devices, Findings found) {
    var survey = new Survey(found);
    each(devices.resolve("dri"), "card", survey::addKms, found::warn);
    each(devices, "video", survey::addV4l2, found::warn);
  }

  private static void each(
      Path folder, String prefix, Consumer<Path> add, Consumer<String> onLeftOut) {
    List<String> names =
        Stream.ofNullable(folder.toFile().list())
            .flatMap(Stream::of)
            .filter(name -> name.matches(prefix + "\\d+"))
            .sorted(
                Comparator.comparingInt(String::length).thenComparing(Comparator.naturalOrder()))
            .toList();
    for (String name : names) {
      try {
        add.accept(folder.resolve(name));
      } catch (SysmemException e) {
        onLeftOut.accept(
            folder.resolve(name)
                + " is left out: "
                + e.getMessage()
                + (e.status() == Status.ACCESS_DENIED ? "; join the group 'video'" : ""));
      }
    }
  }

  private void addKms(Path path) {
    try (KmsDevice display = KmsDevice.open(path)) {
      found.addDisplay(
          path.toString(),
          display.driver(),
          display.importsDmaBufs(),
          display.isNonDesktop(),
          display.planes());
    }
  }

  /** A codec's pictures depend on its coded format, so it is a participant for each. */
  private void addV4l2(Path path) {
    try (V4l2Device device = V4l2Device.open(path)) {
      Optional<V4l2Queue> capture = device.capture();
      Optional<V4l2Queue> output = device.output();
      if (capture.isPresent()
          && output.isPresent()
          && !(capture.get().codedFormats().isEmpty() && output.get().codedFormats().isEmpty())) {
        boolean decodes = capture.get().codedFormats().isEmpty();
        V4l2Queue coded = decodes ? output.get() : capture.get();
        for (String format : coded.codedFormats()) {
          coded.selectCodedFormat(format, size);
          add(
              path,
              device,
              format + (decodes ? "-decoder" : "-encoder"),
              decodes,
              decodes ? capture.get() : output.get());
        }
      } else {
        capture.ifPresent(queue -> add(path, device, "capture", true, queue));
        output.ifPresent(queue -> add(path, device, "output", false, queue));
      }
    }
  }

  private void add(Path path, V4l2Device device, String role, boolean isSource, V4l2Queue queue) {
    found.add(
        new Participant(
            path.getFileName() + "-" + role,
            path
                + ", "
                + device.name()
                + "; sizes from "
                + nearest(queue, LEAST)
                + " to "
                + nearest(queue, MOST),
            isSource,
            queue.constraints(size)));
  }

  private static Size nearest(V4l2Queue queue, Size wish) {
    ImageConstraints image = queue.constraints(wish).images().getFirst();
    return new Size(image.get(ImageField.MAX_CODED_WIDTH), image.get(ImageField.MAX_CODED_HEIGHT));
  }
}
