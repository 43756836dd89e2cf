/** Placing buffers at chosen addresses. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.api.region;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
