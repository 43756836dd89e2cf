/** The heap TCK: extend {@link sysmem.tck.HeapContract} in a JUnit test. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.tck;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
