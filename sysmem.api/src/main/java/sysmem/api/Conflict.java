package sysmem.api;

import java.util.List;
import java.util.Optional;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Why a negotiation was refused, as data.
 *
 * <p>Conflicts form a tree. A leaf is one clash. A branch either lists clashes that must
 * {@linkplain #ALL all} be mended, or lists alternatives (heaps, formats, group children) of which
 * mending {@linkplain #ANY any} one is enough.
 */
@ProviderType
public interface Conflict {
  /** The rule of a branch whose causes all stand in the way. */
  String ALL = "ALL";

  /** The rule of a branch whose causes are alternatives that each fell. */
  String ANY = "ANY";

  /**
   * The rule for a node under an unchosen child of a group. Its cause, if it was tried, is why it
   * fell.
   */
  String NOT_SELECTED = "NOT_SELECTED";

  /**
   * A value of one field of one participant, spelt as in a scenario file.
   *
   * @param participant the participant's debug name
   * @param field the key, such as {@code max_coded_height}; {@code domains} stands for the three
   *     domain flags
   * @param value a number, a flag, or names separated by commas
   */
  record Term(String participant, String field, String value) {}

  /** Returns the rule that refused, such as {@code F5}, as the negotiation manual numbers them. */
  String rule();

  /**
   * Returns the alternative that this conflict ruled out: a heap type, a format, or a selection of
   * group children.
   */
  Optional<String> subject();

  /** Returns the sentence, which covers the causes too. */
  String message();

  /** Returns the values that clash. Participants who play no part in the clash are left out. */
  List<Term> terms();

  /**
   * Returns new values that together remove this clash, or for a list the item to add; none where
   * no small change would do.
   */
  List<Term> remedy();

  /** Returns the conflicts below this one. */
  List<Conflict> causes();
}
