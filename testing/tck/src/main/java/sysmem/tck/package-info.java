/**
 * The TCK: extend {@link sysmem.tck.HeapContract} or {@link sysmem.tck.LayoutContract} in a JUnit
 * test.
 */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.tck;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
