package sysmem.core.negotiation.aggregate;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import sysmem.api.Conflict;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.core.negotiation.conflict.Words;

/** A named set of constraints, read with the defaults of rule D2. */
public record Participant(String name, Constraints constraints, MemoryConstraints memory) {
  private static final MemoryConstraints CPU_ONLY = MemoryConstraints.builder().build();
  private static final MemoryConstraints ANY_DOMAIN =
      MemoryConstraints.builder().domains(CoherencyDomain.values()).build();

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
    this(
        name,
        constraints,
        constraints
            .memory()
            .orElseGet(() -> uses(constraints, Usage.Kind.CPU) ? CPU_ONLY : ANY_DOMAIN));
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

  /**
   * Returns the entry that matches a format, wildcards included (F2). Rules V6 and V7 leave at most
   * one.
   */
  public Optional<ImageConstraints> entryFor(Format format) {
    for (ImageConstraints entry : constraints.images()) {
      Format listed = entry.format();
      if (listed.pixelFormat() == PixelFormat.DO_NOT_CARE
          || listed.equals(format)
          || (listed.pixelFormat() == format.pixelFormat()
              && listed.modifier().equals(FormatModifier.DO_NOT_CARE))) {
        return Optional.of(entry);
      }
    }
    return Optional.empty();
  }

  /** Returns the formats of the entries, wildcards included. */
  public List<Format> formats() {
    return constraints.images().stream().map(ImageConstraints::format).toList();
  }

  /** Returns the formats that the participant names in full. */
  public List<Format> namedFormats() {
    var named = new ArrayList<Format>(constraints.images().size());
    for (ImageConstraints entry : constraints.images()) {
      Format format = entry.format();
      if (format.pixelFormat() != PixelFormat.DO_NOT_CARE
          && !format.modifier().equals(FormatModifier.DO_NOT_CARE)) {
        named.add(format);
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
