package sysmem.tools.launcher.board;

import aQute.bnd.header.Attrs;
import aQute.bnd.header.OSGiHeader;
import aQute.bnd.header.Parameters;
import aQute.bnd.osgi.Instructions;
import aQute.bnd.osgi.Processor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Constants;
import org.osgi.framework.VersionRange;
import sysmem.support.text.Spelling;

/**
 * A board: the bundles and framework properties of {@code NAME.bndrun}, and the configuration in
 * {@code NAME.json} or {@code NAME.yaml}.
 */
public final class BoardFile {
  /**
   * The start level of a bundle that is given none. From here on, bundles find their configuration
   * in place.
   */
  static final int CONFIGURED_LEVEL = 3;

  static final int MAX_FILE_BYTES = 1 << 20;

  /** A bundle, and when to start it. */
  public record Entry(BundleJar jar, int startLevel) {}

  private final Path file;
  private final Installation installation;
  private final String description;
  private @Nullable List<BundleJar> available;
  private final Parameters runBundles;
  private final Map<String, String> runProperties = new TreeMap<>();

  BoardFile(Path file, Installation installation) {
    this.file = file;
    this.installation = installation;
    try (var defaults = new Processor();
        var bnd = new BndReader(defaults)) {
      defaults.setProperty("sysmem.boards", installation.boards().toAbsolutePath().toString());
      bnd.setProperties(file.toAbsolutePath().toFile());
      description = bnd.getProperty(Constants.BUNDLE_DESCRIPTION, "");
      runBundles = bnd.getMergedParameters("-runbundles");
      new Instructions(bnd.getProperty("-runbundles+", "")).decorate(runBundles);
      runProperties.putAll(
          OSGiHeader.parseProperties(
              Objects.requireNonNullElse(bnd.mergeProperties("-runproperties"), "")));
      if (!bnd.getErrors().isEmpty()) {
        throw new BoardException(file, String.join("; ", bnd.getErrors()));
      }
    } catch (IOException e) {
      throw new BoardException(file, e.getMessage());
    }
  }

  /** Returns the board's {@code Bundle-Description}. */
  public String description() {
    return description;
  }

  /** Returns the board's bundles in the order to start them. */
  public List<Entry> bundles() {
    if (runBundles.isEmpty()) {
      throw new BoardException(
          file,
          "it has no -runbundles; include one of our boards, as in: -include:"
              + " ${sysmem.boards}/generic.bndrun");
    }

    var entries = new LinkedHashMap<String, Entry>();
    runBundles.forEach(
        (key, attributes) -> {
          String name = Processor.removeDuplicateMarker(key);
          entries.put(name, entry(name, attributes));
        });
    return entries.values().stream().sorted(Comparator.comparingInt(Entry::startLevel)).toList();
  }

  /** Finds a bundle that the board does not list, such as a tool. */
  public BundleJar find(String symbolicName) {
    return entry(symbolicName, new Attrs()).jar();
  }

  /** Returns the framework properties that put the board's configuration in force, with its own. */
  public Map<String, String> frameworkProperties() {
    var properties = new TreeMap<>(runProperties);
    String name = Installation.stem(file);
    List<String> found =
        BoardConfiguration.SUFFIXES.stream()
            .map(name::concat)
            .filter(candidate -> Files.exists(file.resolveSibling(candidate)))
            .toList();
    if (found.size() > 1) {
      throw new BoardException(
          file, "it has the configurations " + String.join(" and ", found) + "; keep one");
    }
    found.forEach(
        only -> properties.putAll(BoardConfiguration.read(file.resolveSibling(only), name)));
    return properties;
  }

  /** Reads the configuration, and returns it with the rest of what the board says. */
  public BootPlan plan() {
    return new BootPlan(
        bundles().stream()
            .collect(Collectors.toMap(entry -> entry.jar().symbolicName(), Entry::startLevel)),
        Map.copyOf(runProperties),
        frameworkProperties());
  }

  /** The board's own folder of bundles comes first, so that it can replace one of ours. */
  private List<BundleJar> available() {
    if (available == null) {
      available =
          Stream.of(file.resolveSibling("bundles"), installation.bundles())
              .flatMap(folder -> BundleJar.allIn(folder).stream())
              .toList();
    }
    return available;
  }

  private Entry entry(String name, Attrs attributes) {
    List<BundleJar> named =
        available().stream().filter(jar -> jar.symbolicName().equals(name)).toList();
    if (named.isEmpty()) {
      throw new BoardException(
          file,
          Spelling.unknown(
                  "bundle", name, available().stream().map(BundleJar::symbolicName).toList())
              + " (a board's own jars go in "
              + file.resolveSibling("bundles")
              + ")");
    }
    try {
      String version = attributes.getOrDefault("version", "0");
      var range = new VersionRange(Set.of("latest", "snapshot").contains(version) ? "0" : version);
      BundleJar jar =
          named.stream()
              .filter(candidate -> range.includes(candidate.version()))
              .findFirst()
              // A board that was resolved against an earlier release must still open.
              .or(
                  () ->
                      named.stream()
                          .filter(
                              candidate ->
                                  candidate.file().startsWith(installation.bundles())
                                      && candidate.version().compareTo(range.getLeft()) > 0)
                          .findFirst())
              .orElseThrow(
                  () ->
                      new BoardException(
                          file,
                          "it wants "
                              + name
                              + " "
                              + version
                              + ", but there is only "
                              + named.getFirst().version()));
      return new Entry(
          jar,
          Integer.parseInt(
              attributes.getOrDefault("startlevel", Integer.toString(CONFIGURED_LEVEL))));
    } catch (IllegalArgumentException e) {
      throw new BoardException(
          file, "the version or startlevel of " + name + " is malformed: " + e.getMessage());
    }
  }
}
