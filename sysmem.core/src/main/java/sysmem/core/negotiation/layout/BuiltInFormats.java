package sysmem.core.negotiation.layout;

import java.util.List;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;

/** The layouts and costs that every board has, behind the interfaces that vendors use. */
public final class BuiltInFormats {
  /** The protocol's layouts. No two support the same format. */
  public static final List<FormatLayout> LAYOUTS =
      List.of(
          new LinearLayout(),
          new IntelLayout(),
          new AfbcLayout(),
          new TransactionEliminationLayout());

  /** The costs that hold unless a board or a vendor says otherwise. */
  public static final FormatCosts COSTS = (format, _) -> IntelLayout.cost(format);

  private BuiltInFormats() {}
}
