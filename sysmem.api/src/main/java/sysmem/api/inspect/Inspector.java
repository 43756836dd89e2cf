package sysmem.api.inspect;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/** A service that reports the allocator's state. It never shows the contents of a buffer. */
@ProviderType
public interface Inspector {
  /**
   * Returns every heap that is declared, present or draining. A swapped heap is listed beside its
   * successor.
   */
  List<HeapDTO> heaps();
}
