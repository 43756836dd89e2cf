package sysmem.core.memory.heaps;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.heap.HeapProperties;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.support.text.Printable;
import sysmem.support.text.Spelling;

/**
 * Warns of names in a board's settings that are no heap's. A misspelt one would switch its quota
 * off in silence.
 */
final class HeapNames {
  private static final Logger LOG = LoggerFactory.getLogger(HeapNames.class);

  private final Set<String> warned = new HashSet<>();

  /**
   * Warns once of each. While heaps may yet come, only a name that is nearly a known one counts.
   */
  synchronized void check(ServingHeaps heaps, List<String> registered, boolean areAllIn) {
    BoardPolicy policy = heaps.policy;
    List<String> declared = policy.declaredHeaps().stream().map(HeapProperties::name).toList();
    List<String> known = Stream.concat(declared.stream(), registered.stream()).distinct().toList();
    policy.clients().quotas().stream()
        .map(ClientPolicy.Quota::heap)
        .forEach(name -> checkListed("quotas", name, known, areAllIn));
    policy.unzeroedNames().stream()
        .filter(name -> !name.equals("*"))
        .forEach(name -> checkListed("allow.unzeroed", name, known, areAllIn));
    List<String> undeclared = registered.stream().filter(name -> !declared.contains(name)).toList();
    declared.stream()
        .filter(name -> !registered.contains(name) && Spelling.meant(name, undeclared).isPresent())
        .forEach(name -> warn("heaps", name, undeclared));
  }

  private void checkListed(String setting, String name, List<String> known, boolean areAllIn) {
    if (known.stream().noneMatch(heap -> ClientPolicy.matches(name, heap))
        && (areAllIn || Spelling.meant(name, known).isPresent())) {
      warn(setting, name, known);
    }
  }

  private void warn(String setting, String name, List<String> known) {
    if (warned.add(setting + " " + name)) {
      LOG.warn(
          "setting '{}' has no effect for the {}",
          setting,
          Printable.escape(Spelling.unknown("heap", name, known)));
    }
  }
}
