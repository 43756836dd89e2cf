package sysmem.core.negotiation.aggregate;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import sysmem.api.Conflict;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.V4l2Format;
import sysmem.core.negotiation.conflict.Words;
import sysmem.core.negotiation.layout.FormatKey;

/** A named set of constraints, read with the defaults of rule D2. */
public final class Participant {
  /** Where its handles must get to. */
  public enum Reach {
    /** Its own JVM. */
    BUNDLE,
    /** Another process. */
    PROCESS,
    /** Another process, which may have secure memory. */
    TRUSTED_PROCESS
  }

  /** An entry as it was given, and as it holds for one of its formats. */
  private record Listing(ImageConstraints given, ImageConstraints entry, boolean isSeparate) {
    /**
     * V4L2's fourcc for separate planes holds for that format only, and with the plain name it
     * means either.
     */
    Listing alsoListed(Listing again) {
      return isSame(given, again.given) && isSeparate != again.isSeparate
          ? new Listing(
              given, given.toBuilder().planeBuffers(PlaneBuffers.EITHER).build(), isSeparate)
          : this;
    }
  }

  private static final MemoryConstraints CPU_ONLY = MemoryConstraints.builder().build();
  private static final MemoryConstraints ANY_DOMAIN =
      MemoryConstraints.builder().domains(CoherencyDomain.values()).build();

  private final String name;
  private final Constraints constraints;
  private final MemoryConstraints memory;
  private final Reach reach;

  /** The first Linux entry for each format, in the order of the lists. Made on first use. */
  private @Nullable Map<FormatKey, Listing> linuxEntries;

  /** Returns the first of some participants that passes a test. */
  public static Optional<Participant> first(
      List<Participant> participants, Predicate<Participant> test) {
    for (Participant participant : participants) {
      if (test.test(participant)) {
        return Optional.of(participant);
      }
    }
    return Optional.empty();
  }

  /** Takes the memory constraints as given or as implied. */
  public Participant(String name, Constraints constraints) {
    this(name, constraints, Reach.BUNDLE);
  }

  /** Does the same for one who may be in another process. */
  public Participant(String name, Constraints constraints, Reach reach) {
    this.reach = constraints.usage().contains(Usage.NONE) ? Reach.BUNDLE : reach;
    this.name = name;
    this.constraints = constraints;
    memory =
        constraints
            .memory()
            .orElseGet(() -> uses(constraints, Usage.Kind.CPU) ? CPU_ONLY : ANY_DOMAIN);
  }

  /** Returns where its handles must get to. One without handles needs nothing of the heap. */
  public Reach reach() {
    return reach;
  }

  /** Returns what refusals call it. */
  public String name() {
    return name;
  }

  /** Returns its constraints as it gave them. */
  public Constraints constraints() {
    return constraints;
  }

  /** Returns its memory constraints, given or implied. */
  public MemoryConstraints memory() {
    return memory;
  }

  /** Tells whether it needs contiguity, as one who needs an alignment does. */
  public boolean needsContiguity() {
    return memory.contiguousRequired() || memory.minPhysicalBaseAlignment() > 0;
  }

  /** Returns the field by which it needs that. */
  public Conflict.Term contiguityTerm() {
    return memory.contiguousRequired()
        ? term("physically_contiguous_required", true)
        : term("min_physical_base_alignment", memory.minPhysicalBaseAlignment());
  }

  /** Tells whether it would get handles without having said what it can do with planes. */
  public boolean expectsOnePiece() {
    return constraints.images().isEmpty() && !constraints.usage().contains(Usage.NONE);
  }

  /** Tells whether the participant has some usage of this kind. */
  public boolean uses(Usage.Kind kind) {
    return uses(constraints, kind);
  }

  private static boolean uses(Constraints constraints, Usage.Kind kind) {
    for (Usage usage : constraints.usage()) {
      if (usage.kind() == kind) {
        return true;
      }
    }
    return false;
  }

  /** Tells whether the participant has some usage that writes. */
  public boolean writes() {
    for (Usage usage : constraints.usage()) {
      if (usage.writes()) {
        return true;
      }
    }
    return false;
  }

  /** Tells whether the participant permits the heap. */
  public boolean permits(HeapType type) {
    List<HeapType> permitted = memory().permittedHeaps();
    return permitted.isEmpty() || permitted.contains(type);
  }

  /** Tells whether the participant supports the domain. */
  public boolean supports(CoherencyDomain domain) {
    return memory().domains().contains(domain);
  }

  /**
   * Tells whether declaring support for the domain would be truthful: a CPU user cannot work
   * without access.
   */
  public boolean couldSupport(CoherencyDomain domain) {
    return domain != CoherencyDomain.INACCESSIBLE || !uses(Usage.Kind.CPU);
  }

  /**
   * Tells whether the participant would hold buffers without knowing that they can be discarded.
   */
  public boolean expectsLastingContents() {
    return !memory().discardable() && !constraints.usage().contains(Usage.NONE);
  }

  /** Returns the first entry that matches a format, wildcards included (F2). */
  public Optional<ImageConstraints> entryFor(FormatKey key) {
    Listing listing = linuxEntries().get(key);
    for (ImageConstraints entry : constraints.images()) {
      if (listing != null && isSame(entry, listing.given)) {
        return Optional.of(listing.entry);
      }
      if (entry.drmFormats().isEmpty() && matches(entry, key.format())) {
        return Optional.of(entry);
      }
    }
    return Optional.empty();
  }

  /** Comparing by value would take as long as the list. */
  @SuppressWarnings("ReferenceEquality")
  private static boolean isSame(ImageConstraints entry, ImageConstraints other) {
    return entry == other;
  }

  private static boolean matches(ImageConstraints entry, Format format) {
    Format listed = entry.format();
    return listed.pixelFormat() == PixelFormat.DO_NOT_CARE
        ? !entry.isAnyLinearFormat() || format.modifier().equals(FormatModifier.LINEAR)
        : listed.pixelFormat() == format.pixelFormat()
            && (listed.modifier().equals(format.modifier())
                || listed.modifier().equals(FormatModifier.DO_NOT_CARE));
  }

  /** Returns the formats of its Linux entries, best first and each once. */
  public Set<FormatKey> linuxFormats() {
    return linuxEntries().isEmpty() ? Set.of() : linuxEntries().keySet();
  }

  private Map<FormatKey, Listing> linuxEntries() {
    if (linuxEntries == null) {
      Map<FormatKey, Listing> found = Map.of();
      for (ImageConstraints entry : constraints.images()) {
        for (DrmFormat format : entry.drmFormats().orElse(List.of())) {
          found = found.isEmpty() ? new LinkedHashMap<>() : found;
          boolean isSeparate =
              FormatKey.inV4l2Terms(format).filter(V4l2Format::hasSeparatePlanes).isPresent();
          found.merge(
              FormatKey.of(format),
              new Listing(
                  entry,
                  isSeparate
                      ? entry.toBuilder().planeBuffers(PlaneBuffers.SEPARATE).build()
                      : entry,
                  isSeparate),
              Listing::alsoListed);
        }
      }
      linuxEntries = found;
    }
    return linuxEntries;
  }

  /** Returns the formats of the entries, wildcards included. */
  public Set<FormatKey> formats() {
    var formats = new LinkedHashSet<FormatKey>();
    constraints.images().stream()
        .filter(entry -> entry.drmFormats().isEmpty())
        .forEach(entry -> formats.add(FormatKey.of(entry.format())));
    formats.addAll(linuxFormats());
    return formats;
  }

  /** Returns the key under which it lists formats. */
  public String formatField() {
    return linuxFormats().isEmpty() ? "pixel_format" : "drm_formats";
  }

  /** Names a format as this participant would. */
  public String spell(FormatKey key) {
    if (key.format().pixelFormat() == PixelFormat.DO_NOT_CARE
        && constraints.images().getFirst().isAnyLinearFormat()) {
      return "DO_NOT_CARE/LINEAR";
    }
    return linuxFormats().isEmpty() ? key.toString() : key.inLinuxTerms();
  }

  /** Returns its formats, as it spells them. */
  public List<String> speltFormats() {
    return formats().stream().map(this::spell).toList();
  }

  /** Returns the formats that the participant names in full, the protocol's way. */
  public List<FormatKey> namedFormats() {
    var named = new ArrayList<FormatKey>(constraints.images().size());
    for (ImageConstraints entry : constraints.images()) {
      Format format = entry.format();
      if (entry.drmFormats().isEmpty()
          && format.pixelFormat() != PixelFormat.DO_NOT_CARE
          && !format.modifier().equals(FormatModifier.DO_NOT_CARE)) {
        named.add(FormatKey.of(format));
      }
    }
    return named;
  }

  /** Makes a term of this participant's. */
  public Conflict.Term term(String field, Object value) {
    return Words.term(name, field, value);
  }

  /** Returns the quoted name. */
  @Override
  public String toString() {
    return Words.quoted(name);
  }
}
