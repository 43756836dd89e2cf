/** What vendors implement to supply memory: start with {@link sysmem.api.heap.Heap}. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.api.heap;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
