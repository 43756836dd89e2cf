/** Buffers that are kept ready, zeroed and mapped. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.support.reserve;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
