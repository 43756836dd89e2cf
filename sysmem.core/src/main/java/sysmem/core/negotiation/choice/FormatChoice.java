package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import sysmem.api.Conflict;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.StatedLayout;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatModifier;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Disagreement;
import sysmem.core.negotiation.conflict.Outcome;
import sysmem.core.negotiation.conflict.Words;
import sysmem.core.negotiation.layout.FormatKey;
import sysmem.core.negotiation.layout.KnownFormat;
import sysmem.core.negotiation.layout.Statement;

/**
 * Chooses the best format that suits everyone who lists formats: rules F1, F2, F6, X1, X4 and X6.
 */
final class FormatChoice {
  /** A device can list thousands, of which a refusal explains only the best. */
  private static final int MAX_EXPLAINED = 64;

  private static final int MANY = 32;

  /** Best first. One without a cost comes last. */
  private record Ranked(KnownFormat format, OptionalLong cost, long positionSum)
      implements Comparable<Ranked> {
    @Override
    public int compareTo(Ranked other) {
      int order = Boolean.compare(cost.isEmpty(), other.cost.isEmpty());
      order = order != 0 ? order : Long.compare(cost.orElse(0), other.cost.orElse(0));
      order = order != 0 ? order : Long.compare(positionSum, other.positionSum);
      return order != 0 ? order : format.key().compareTo(other.format.key());
    }
  }

  private final List<Participant> listers;
  private final Set<Usage> usage;
  private final Candidate.Context context;
  private final Board board;

  /** Every format that someone names in full, and whether a Linux entry does. */
  private final Map<FormatKey, Boolean> named = new LinkedHashMap<>();

  private final Map<FormatKey, Optional<KnownFormat>> known = new HashMap<>();

  FormatChoice(
      List<Participant> listers, Set<Usage> usage, Candidate.Context context, Board board) {
    this.listers = listers;
    this.usage = usage;
    this.context = context;
    this.board = board;
    for (Participant participant : listers) {
      for (FormatKey key : participant.namedFormats()) {
        named.putIfAbsent(key, false);
      }
      participant.linuxFormats().forEach(key -> named.put(key, true));
    }
  }

  Outcome<Candidate> choose() {
    var shared = new ArrayList<FormatKey>();
    for (FormatKey key : named.keySet()) {
      if (firstObjector(key).isEmpty()) {
        shared.add(key);
      }
    }
    var fallen = new ArrayList<Conflict>();
    int unexplainedCount = 0;
    for (KnownFormat format : bestFirst(shared)) {
      Candidate candidate = candidate(format, false);
      if (candidate.conflicts().isEmpty()) {
        return new Outcome.Agreed<>(candidate);
      }
      if (fallen.size() < MAX_EXPLAINED) {
        fallen.add(Clash.about(format, Clash.all(candidate.conflicts())));
      } else {
        unexplainedCount++;
      }
    }
    shared.removeIf(key -> find(key).isPresent());
    return new Outcome.Refused<>(
        fallen.isEmpty() ? noCandidate(shared) : whyEachFell(fallen, shared, unexplainedCount));
  }

  private Optional<KnownFormat> find(FormatKey key) {
    return known.computeIfAbsent(
        key, _ -> board.layouts().find(key, named.getOrDefault(key, false)).or(() -> stated(key)));
  }

  private Optional<KnownFormat> stated(FormatKey key) {
    for (Participant who : listers) {
      Optional<StatedLayout> layout = who.entryFor(key).flatMap(ImageConstraints::statedLayout);
      if (layout.isPresent()) {
        return Optional.of(board.layouts().stated(key, new Statement(who.name(), layout.get())));
      }
    }
    return Optional.empty();
  }

  /** Returns the clash with an entry that states another layout. */
  static Optional<Conflict> contradiction(Statement first, String who, ImageConstraints entry) {
    return entry
        .statedLayout()
        .filter(other -> !other.equals(first.layout()))
        .map(
            other ->
                Clash.of(
                    "X6",
                    Words.quoted(first.participant())
                        + " and "
                        + Words.quoted(who)
                        + " state different layouts; keep one "
                        + Statement.FIELD,
                    List.of(
                        Words.term(first.participant(), Statement.FIELD, first.layout()),
                        Words.term(who, Statement.FIELD, other))));
  }

  /** Returns what Linux entries list in vain, for want of a layout. */
  List<DrmFormat> ignored() {
    var ignored = new ArrayList<DrmFormat>();
    named.forEach(
        (key, isLinux) -> {
          if (isLinux && find(key).isEmpty()) {
            ignored.add(key.drm().orElseThrow());
          }
        });
    return List.copyOf(ignored);
  }

  /** Returns those of some formats that have a layout. */
  private List<KnownFormat> bestFirst(Collection<FormatKey> keys) {
    Map<FormatKey, Long> positionSums =
        keys.size() > 1 && named.containsValue(true) ? positionSums() : Map.of();
    var ranked = new ArrayList<Ranked>(keys.size());
    for (FormatKey key : keys) {
      find(key)
          .ifPresent(
              format ->
                  ranked.add(
                      new Ranked(
                          format, board.costOf(key, usage), positionSums.getOrDefault(key, 0L))));
    }
    Collections.sort(ranked);
    var formats = new ArrayList<KnownFormat>(ranked.size());
    ranked.forEach(each -> formats.add(each.format()));
    return formats;
  }

  /** What is ignored takes no position. */
  private Map<FormatKey, Long> positionSums() {
    var sums = new HashMap<FormatKey, Long>();
    for (Participant participant : listers) {
      long position = 0;
      for (FormatKey key : participant.linuxFormats()) {
        if (find(key).isPresent()) {
          sums.merge(
              key,
              participant.entryFor(key).orElseThrow().drmFormats().isPresent() ? position : 0,
              Long::sum);
          position++;
        }
      }
    }
    return sums;
  }

  private Optional<Participant> firstObjector(FormatKey key) {
    return Participant.first(listers, participant -> participant.entryFor(key).isEmpty());
  }

  /**
   * Judges a format by the entries of those who have one for it, or as if the others added it to
   * their first.
   */
  private Candidate candidate(KnownFormat format, boolean asIfAdded) {
    var entries = new ArrayList<CombinedImage.Entry>();
    for (Participant participant : listers) {
      participant
          .entryFor(format.key())
          .or(
              () ->
                  Optional.of(participant.constraints().images().getFirst()).filter(_ -> asIfAdded))
          .map(
              entry ->
                  format
                      .stated()
                      .filter(_ -> entry.statedLayout().isPresent())
                      .map(statement -> statement.pin(entry))
                      .orElse(entry))
          .ifPresent(
              entry ->
                  entries.add(
                      new CombinedImage.Entry(participant.name(), entry, participant.writes())));
    }
    return new Candidate(new CombinedImage(format, entries), context);
  }

  private Conflict whyEachFell(
      List<Conflict> fallen, List<FormatKey> withoutLayout, int unexplainedCount) {
    if (!withoutLayout.isEmpty()) {
      fallen.add(Clash.about(Words.briefly(withoutLayout), noLayout(withoutLayout)));
    }
    List<KnownFormat> notShared =
        bestFirst(named.keySet().stream().filter(key -> firstObjector(key).isPresent()).toList());
    int explainedCount = Math.clamp(MAX_EXPLAINED - fallen.size(), 0, notShared.size());
    var objections = new HashMap<Participant, Conflict>();
    for (KnownFormat format : notShared.subList(0, explainedCount)) {
      fallen.add(
          Clash.about(
              format,
              objections.computeIfAbsent(
                  firstObjector(format.key()).orElseThrow(),
                  who ->
                      Clash.of(
                          "F2",
                          who + " does not list it",
                          List.of(who.term(who.formatField(), who.speltFormats()))))));
    }
    int leftOutCount = unexplainedCount + notShared.size() - explainedCount;
    return Clash.any(
        "no format suits everyone"
            + (leftOutCount == 0 ? "" : " (" + leftOutCount + " more are not shown)"),
        fallen);
  }

  private Conflict noCandidate(List<FormatKey> withoutLayout) {
    if (named.isEmpty()) {
      return onlyWildcards();
    }
    return withoutLayout.isEmpty() ? nothingInCommon() : noLayout(withoutLayout);
  }

  /** Explains formats that everyone accepts, and that fail only for want of a layout. */
  private Conflict noLayout(List<FormatKey> keys) {
    FormatKey first = keys.getFirst();
    Participant who =
        Participant.first(listers, participant -> participant.formats().contains(first))
            .orElseThrow();
    List<String> spelt = keys.stream().map(who::spell).toList();
    String lead =
        listers.size() == 1 && keys.size() == 1 && who.linuxFormats().isEmpty()
            ? who
                + " lists pixel_format "
                + first.format().pixelFormat()
                + " with format_modifier "
                + first.format().modifier()
                + ", which has no known layout"
            : "there is no known layout for "
                + Words.briefly(spelt)
                + "; "
                + Words.list(
                    listers.stream()
                        .map(each -> each + " lists " + Words.briefly(each.speltFormats()))
                        .toList());
    return Clash.of("F1", lead, List.of(who.term(who.formatField(), spelt)));
  }

  private Conflict onlyWildcards() {
    return Clash.of(
        "F2",
        "nobody names a format in full: every entry of "
            + Words.list(listers)
            + " has DO_NOT_CARE as its pixel_format or format_modifier; name one",
        listers.stream().map(who -> who.term("pixel_format", who.speltFormats())).toList());
  }

  private Conflict nothingInCommon() {
    var disagreement = new Disagreement<FormatKey>("F2", "format", "pixel_format");
    listers.forEach(
        who ->
            disagreement.add(
                who.name(),
                who.formats(),
                key -> who.entryFor(key).isPresent(),
                who.formatField(),
                who::spell));
    List<FormatKey> options =
        Stream.concat(
                bestFirst(named.keySet()).stream().map(KnownFormat::key), named.keySet().stream())
            .distinct()
            // Among devices' long lists, a linear format is the one that the other may well have
            // too.
            .sorted(
                Comparator.comparing(
                    key ->
                        named.size() > MANY
                            && !key.format().modifier().equals(FormatModifier.LINEAR)))
            .toList();
    return disagreement.explain(
        options,
        key ->
            find(key)
                .filter(format -> candidate(format, named.size() > MANY).conflicts().isEmpty())
                .isPresent());
  }
}
