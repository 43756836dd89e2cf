package sysmem.tools.launcher.probe;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.Usage;
import sysmem.api.image.Size;
import sysmem.devices.kms.KmsPlane;

/** The participants that can handle a picture of some size, and why any others are left out. */
public final class Findings {
  private final Size size;
  private final Consumer<String> onWarning;
  private final List<Participant> found = new ArrayList<>();
  private boolean acceptsSmallerSources;
  private boolean hasLostSource;
  private boolean hasLostSink;

  /** Takes the picture's size, and where warnings go. */
  public Findings(Size size, Consumer<String> onWarning) {
    this.size = size;
    this.onWarning = onWarning;
  }

  /**
   * Lets a camera or a decoder answer with the nearest size that it has, as nobody has asked for
   * this one.
   */
  public void acceptSmallerSources() {
    acceptsSmallerSources = true;
  }

  /** Returns what has been found. */
  public List<Participant> participants() {
    return List.copyOf(found);
  }

  /**
   * Tells whether all the sources or all the sinks are left out, so that the rest would agree too
   * easily.
   */
  public boolean hasLostASide() {
    return (hasLostSource && found.stream().noneMatch(Participant::isSource))
        || (hasLostSink && found.stream().allMatch(Participant::isSource));
  }

  Size size() {
    return size;
  }

  void warn(String sentence) {
    onWarning.accept(sentence);
  }

  void leaveOut(String what, boolean isSource, String why) {
    hasLostSource |= isSource;
    hasLostSink |= !isSource;
    warn(what + " is left out: " + why);
  }

  void add(Participant participant) {
    List<ImageConstraints> images = participant.constraints().images();
    List<ImageConstraints> large =
        images.stream()
            .filter(
                image ->
                    most(image).width() >= size.width() && most(image).height() >= size.height())
            .toList();
    if (participant.isSource() && acceptsSmallerSources) {
      found.add(participant);
    } else if (!large.isEmpty()) {
      found.add(
          new Participant(
              participant.name(),
              participant.about(),
              participant.isSource(),
              participant.constraints().toBuilder().images(large).build()));
    } else if (!participant.constraints().usage().contains(Usage.DISPLAY_CURSOR)) {
      leaveOut(
          participant.name(),
          participant.isSource(),
          "it takes at most "
              + most(images.getFirst()).width()
              + " by "
              + most(images.getFirst()).height()
              + " pixels, not "
              + size
              + "; ask for less with --size");
    }
  }

  private static Size most(ImageConstraints image) {
    return new Size(image.get(ImageField.MAX_CODED_WIDTH), image.get(ImageField.MAX_CODED_HEIGHT));
  }

  /** Adds a display's planes, those that suit video best first. */
  void addDisplay(
      String path,
      String driver,
      boolean importsDmaBufs,
      boolean isNonDesktop,
      List<KmsPlane> planes) {
    String about = path + ", " + driver;
    if (!importsDmaBufs || isNonDesktop) {
      leaveOut(
          about + ",",
          false,
          isNonDesktop
              ? "it has only non-desktop connectors, as a touch bar or a headset has"
              : "it cannot import dma-bufs, as its DRM_CAP_PRIME says");
      return;
    }
    planes.stream()
        .sorted(Comparator.comparing(KmsPlane::type))
        .forEach(
            plane ->
                add(
                    new Participant(
                        path.substring(path.lastIndexOf('/') + 1)
                            + "-"
                            + plane.type()
                            + "-"
                            + plane.id(),
                        about,
                        false,
                        plane.onDriver(driver).constraints())));
  }
}
