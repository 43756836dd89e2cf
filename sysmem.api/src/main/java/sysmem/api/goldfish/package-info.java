/** Buffers that are resources of an emulator's host. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.api.goldfish;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
