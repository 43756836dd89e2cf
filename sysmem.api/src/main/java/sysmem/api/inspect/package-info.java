/** Snapshots of the allocator, for tools. */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.api.inspect;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
