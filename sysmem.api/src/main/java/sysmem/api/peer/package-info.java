/** Clients that are other processes. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.api.peer;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
