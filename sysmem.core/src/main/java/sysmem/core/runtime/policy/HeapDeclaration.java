package sysmem.core.runtime.policy;

import java.util.List;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.HeapProperties;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Literals;

/**
 * Reads a board's declaration of a heap: {@code name; type=TYPE; domains=A,B; contiguous; secure;
 * fallback; address.bits=N; alignment=SIZE; cache.mode=MODE}.
 */
public final class HeapDeclaration {
  private HeapDeclaration() {}

  /**
   * Returns the properties that heap choice needs. The domains default to all that the heap could
   * have.
   */
  public static HeapProperties parse(String text) {
    var clause =
        new Clause(
            text,
            "type",
            "domains",
            "contiguous",
            "secure",
            "fallback",
            "pageable",
            "exportable",
            "address.bits",
            "alignment",
            "cache.mode");
    boolean secure = clause.flag("secure");
    List<CoherencyDomain> domains =
        clause
            .optional("domains")
            .map(names -> Clause.commaSeparated(names, Literals::domain))
            .orElse(
                secure ? List.of(CoherencyDomain.INACCESSIBLE) : List.of(CoherencyDomain.values()));
    HeapProperties.Builder heap =
        HeapProperties.builder(clause.head(), Literals.heapType(clause.required("type")))
            .domains(domains.toArray(CoherencyDomain[]::new))
            .contiguous(clause.flag("contiguous"))
            .secure(secure)
            .fallback(clause.flag("fallback"))
            .pageable(clause.flag("pageable"))
            .exportable(clause.flag("exportable"))
            .zeroing(HeapProperties.Zeroing.BY_HEAP);
    clause
        .optional("address.bits")
        .ifPresent(bits -> heap.addressBits((int) Literals.unsigned(bits, Long.SIZE)));
    clause.optional("alignment").map(ByteSize::parse).ifPresent(heap::alignmentBytes);
    clause.optional("cache.mode").map(Literals::cacheMode).ifPresent(heap::cacheMode);
    return heap.build();
  }

  /**
   * Tells whether a heap is all that a negotiation took it to be. Where the heap says nothing of
   * its addresses, alignment or caching, the board's word stands.
   */
  public static boolean isMetBy(HeapProperties declared, HeapProperties actual) {
    return actual.isSecure() == declared.isSecure()
        && (actual.isContiguous() || !declared.isContiguous())
        && (actual.isPageable() || !declared.isPageable())
        && actual.addressBits().orElse(0) <= declared.addressBits().orElse(Long.SIZE)
        && actual.alignmentBytes().orElse(Long.MAX_VALUE) >= declared.alignmentBytes().orElse(1)
        && (actual.cacheMode().isEmpty()
            || declared.cacheMode().isEmpty()
            || actual.cacheMode().equals(declared.cacheMode()))
        && actual.domains().containsAll(declared.domains());
  }
}
