package sysmem.tools.scenario.file;

import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import sysmem.api.Right;
import sysmem.notation.BadInputException;
import sysmem.notation.ConstraintsReader;
import sysmem.notation.Fields;
import sysmem.notation.Value;
import sysmem.support.text.Literals;
import sysmem.support.text.TextFile;
import sysmem.tools.scenario.yaml.JsonComments;
import sysmem.tools.scenario.yaml.YamlReader;

/**
 * Reads a scenario file. Only its form is checked here: what breaks a rule of the protocol is for
 * the allocator to refuse.
 */
public final class ScenarioReader {
  private static final int MAX_FILE_BYTES = 4 << 20;
  private static final int MAX_NESTING = 300;
  private static final List<String> SCENARIO_KEYS =
      List.of("name", "description", "participants", "late_participants");
  private static final List<String> MEMBER_KEYS =
      List.of("name", "rights", "dispensable", "constraints", "participants", "one_of");
  private static final Map<String, Set<Right>> RIGHTS =
      new TreeMap<>(Map.of("read_write", Right.ALL, "read_only", Right.READ_ONLY));

  private final Map<String, Integer> lineByName = new HashMap<>();

  private final ConstraintsReader constraints;

  private ScenarioReader(Map<String, Long> linuxModifiers) {
    constraints = new ConstraintsReader(linuxModifiers);
  }

  /**
   * Reads a file with a board's names for Linux's modifiers, or throws {@link BadInputException}.
   */
  public static Scenario readFile(String path, Map<String, Long> linuxModifiers) {
    try {
      return read(TextFile.read(Path.of(path), MAX_FILE_BYTES), linuxModifiers);
    } catch (IOException | InvalidPathException e) {
      throw new BadInputException(String.valueOf(e.getMessage()));
    }
  }

  /** Reads a file's text, or throws {@link BadInputException}. */
  public static Scenario read(String text, Map<String, Long> linuxModifiers) {
    try {
      return readAsYaml(text, linuxModifiers);
    } catch (BadInputException e) {
      // Only now, as in YAML two slashes can be part of a value.
      String json = JsonComments.blank(text);
      if (json.equals(text) || !json.stripLeading().startsWith("{")) {
        throw e;
      }
      return readAsYaml(json, linuxModifiers);
    }
  }

  private static Scenario readAsYaml(String text, Map<String, Long> linuxModifiers) {
    Fields fields = YamlReader.read(text).fields("the scenario", SCENARIO_KEYS);
    var _ = fields.get("description").map(value -> value.as("description", words -> words));
    var reader = new ScenarioReader(linuxModifiers);
    return new Scenario(
        fields.get("name").map(value -> value.as("name", name -> name)),
        reader.members(fields.require("participants").items("participants"), 1),
        reader.members(fields.items("late_participants"), 1));
  }

  private List<Scenario.Member> members(List<Value> values, int depth) {
    var members = new ArrayList<Scenario.Member>();
    for (Value value : values) {
      members.add(member(value, depth));
    }
    return members;
  }

  private Scenario.Member member(Value value, int depth) {
    if (depth > MAX_NESTING) {
      throw new BadInputException(
          value.line(), "participants are nested more than " + MAX_NESTING + " deep");
    }
    Fields fields = value.fields("a participant", MEMBER_KEYS);
    String name = uniqueName(fields.require("name"));
    boolean isGroup = fields.get("one_of").isPresent();
    if (isGroup
        && (fields.get("constraints").isPresent() || !fields.items("participants").isEmpty())) {
      throw new BadInputException(
          value.line(),
          "'"
              + name
              + "' has one_of, so it cannot have constraints or participants; put the group under a"
              + " participant that has them");
    }
    return new Scenario.Member(
        name,
        fields.read("rights", text -> Literals.named("value", text, RIGHTS)).orElse(Right.ALL),
        fields.read("dispensable", Literals::flag).orElse(false),
        isGroup,
        fields.get("constraints").map(constraints::read),
        members(fields.items(isGroup ? "one_of" : "participants"), depth + 1));
  }

  private String uniqueName(Value value) {
    String name = value.as("name", text -> text);
    if (name.isBlank()) {
      throw new BadInputException(value.line(), "a participant's name cannot be blank");
    }
    Integer earlier = lineByName.put(name, value.line());
    if (earlier != null) {
      throw new BadInputException(
          value.line(), "the name '" + name + "' is already used on line " + earlier);
    }
    return name;
  }
}
