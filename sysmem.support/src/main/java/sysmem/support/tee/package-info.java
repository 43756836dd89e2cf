/** The one way to a TEE: Linux's {@code tee.h}. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.support.tee;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
