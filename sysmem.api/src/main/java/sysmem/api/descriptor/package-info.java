/** Sharing buffers with other processes. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.api.descriptor;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
