package sysmem.core.runtime.policy;

import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import sysmem.api.constraints.Usage;
import sysmem.api.format.FormatCosts;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.core.negotiation.layout.FormatKey;
import sysmem.support.text.Literals;

/** A board's format costs. The first row that matches decides. */
public record CostTable(List<CostTable.Row> rows) implements FormatCosts {
  /** One cost, which holds only if someone has all of {@code usage}. */
  public record Row(List<FormatKey> formats, List<Usage> usage, long cost) {
    /**
     * Reads {@code FORMAT,FORMAT; modifier=MODIFIER; usage=kind.name; cost=N}, or with the flag
     * {@code drm}, Linux's formats.
     */
    public static Row parse(String text) {
      var clause = new Clause(text, "modifier", "usage", "cost", "drm");
      if (clause.flag("drm") && clause.optional("modifier").isPresent()) {
        throw new IllegalArgumentException(
            "with drm, each format has its own modifier, as in NV12:0x0700000000000004");
      }
      FormatModifier modifier =
          clause.optional("modifier").map(Literals::modifier).orElse(FormatModifier.LINEAR);
      return new Row(
          Clause.commaSeparated(
              clause.head(),
              name ->
                  clause.flag("drm")
                      ? FormatKey.of(DrmFormat.parse(name))
                      : FormatKey.of(new Format(Literals.pixelFormat(name), modifier))),
          clause
              .optional("usage")
              .map(names -> Clause.commaSeparated(names, Row::usage))
              .orElse(List.of()),
          Literals.unsigned(clause.required("cost"), Long.MAX_VALUE));
    }

    private static Usage usage(String text) {
      String[] parts = text.split("\\.", 2);
      return Literals.usage(parts[0], parts.length == 2 ? parts[1] : "");
    }
  }

  @Override
  public OptionalLong cost(Format format, Set<Usage> usage) {
    return cost(FormatKey.of(format), usage);
  }

  @Override
  public OptionalLong cost(DrmFormat format, Set<Usage> usage) {
    return cost(FormatKey.of(format), usage);
  }

  private OptionalLong cost(FormatKey key, Set<Usage> usage) {
    for (Row row : rows) {
      if (row.formats().contains(key) && usage.containsAll(row.usage())) {
        return OptionalLong.of(row.cost());
      }
    }
    return OptionalLong.empty();
  }
}
