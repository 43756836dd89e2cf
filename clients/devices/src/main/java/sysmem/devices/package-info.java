/** What KMS and V4L2 devices have in common: fences. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.devices;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
