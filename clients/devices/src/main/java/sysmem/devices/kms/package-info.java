/** The planes of a KMS display, as participants. */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.devices.kms;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
