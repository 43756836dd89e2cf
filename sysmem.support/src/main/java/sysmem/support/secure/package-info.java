/** The state of secure memory, which outlives the heaps and backends that work on it. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.support.secure;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
