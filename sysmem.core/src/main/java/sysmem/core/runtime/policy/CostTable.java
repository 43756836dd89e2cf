package sysmem.core.runtime.policy;

import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import sysmem.api.constraints.Usage;
import sysmem.api.format.FormatCosts;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.support.text.Literals;

/** A board's format costs. The first row that matches decides. */
public record CostTable(List<CostTable.Row> rows) implements FormatCosts {
  /** One cost, which holds only if someone has all of {@code usage}. */
  public record Row(
      List<PixelFormat> pixelFormats, FormatModifier modifier, List<Usage> usage, long cost) {
    /** Reads {@code FORMAT,FORMAT; modifier=MODIFIER; usage=kind.name; cost=N}. */
    public static Row parse(String text) {
      var clause = new Clause(text, "modifier", "usage", "cost");
      return new Row(
          Clause.commaSeparated(clause.head(), Literals::pixelFormat),
          clause.optional("modifier").map(Literals::modifier).orElse(FormatModifier.LINEAR),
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
    for (Row row : rows) {
      if (row.modifier().equals(format.modifier())
          && row.pixelFormats().contains(format.pixelFormat())
          && usage.containsAll(row.usage())) {
        return OptionalLong.of(row.cost());
      }
    }
    return OptionalLong.empty();
  }
}
