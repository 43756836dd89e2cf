/** Placement and accounting for heaps with a fixed capacity. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.support.pool;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
