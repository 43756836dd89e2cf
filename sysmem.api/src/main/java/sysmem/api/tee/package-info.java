/** Calls of trusted apps, with secure buffers as parameters. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.api.tee;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
