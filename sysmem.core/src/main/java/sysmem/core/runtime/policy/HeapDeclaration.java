package sysmem.core.runtime.policy;

import java.util.List;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.HeapProperties;
import sysmem.support.text.Literals;

/**
 * Reads a board's declaration of a heap: {@code name; type=TYPE; domains=A,B; contiguous; secure;
 * fallback}.
 */
public final class HeapDeclaration {
  private HeapDeclaration() {}

  /**
   * Returns the properties that heap choice needs. The domains default to all that the heap could
   * have.
   */
  public static HeapProperties parse(String text) {
    var clause =
        new Clause(text, "type", "domains", "contiguous", "secure", "fallback", "pageable");
    boolean secure = clause.flag("secure");
    List<CoherencyDomain> domains =
        clause
            .optional("domains")
            .map(names -> Clause.commaSeparated(names, Literals::domain))
            .orElse(
                secure ? List.of(CoherencyDomain.INACCESSIBLE) : List.of(CoherencyDomain.values()));
    return HeapProperties.builder(clause.head(), Literals.heapType(clause.required("type")))
        .domains(domains.toArray(CoherencyDomain[]::new))
        .contiguous(clause.flag("contiguous"))
        .secure(secure)
        .fallback(clause.flag("fallback"))
        .pageable(clause.flag("pageable"))
        .zeroing(HeapProperties.Zeroing.BY_HEAP)
        .build();
  }

  /** Tells whether a heap is all that a negotiation took it to be. */
  public static boolean isMetBy(HeapProperties declared, HeapProperties actual) {
    return actual.isSecure() == declared.isSecure()
        && (actual.isContiguous() || !declared.isContiguous())
        && (actual.isPageable() || !declared.isPageable())
        && actual.domains().containsAll(declared.domains());
  }
}
