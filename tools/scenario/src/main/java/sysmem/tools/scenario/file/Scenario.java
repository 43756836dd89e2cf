package sysmem.tools.scenario.file;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import sysmem.api.Right;
import sysmem.api.constraints.Constraints;

/**
 * The participants of one collection.
 *
 * @param name the collection's name
 * @param participants tokens duplicated, in order, from a root without constraints
 * @param lateParticipants each joins through an attached token of its own, in order, after
 *     allocation
 */
public record Scenario(
    Optional<String> name, List<Member> participants, List<Member> lateParticipants) {
  /**
   * A participant, or a group of them.
   *
   * @param name unique in the scenario
   * @param rights the mask of its token
   * @param dispensable whether it may fail alone after allocation
   * @param isGroup whether exactly one of its children takes part
   * @param constraints empty for a group, or for a participant who restricts nothing
   * @param children the tokens made from this one
   */
  public record Member(
      String name,
      Set<Right> rights,
      boolean dispensable,
      boolean isGroup,
      Optional<Constraints> constraints,
      List<Member> children) {}

  /** Returns the names of all who are not groups, in the order of the file. */
  public List<String> participantNames() {
    var names = new ArrayList<String>();
    collectNames(participants, names);
    collectNames(lateParticipants, names);
    return names;
  }

  private static void collectNames(List<Member> members, List<String> names) {
    for (Member member : members) {
      if (!member.isGroup()) {
        names.add(member.name());
      }
      collectNames(member.children(), names);
    }
  }
}
