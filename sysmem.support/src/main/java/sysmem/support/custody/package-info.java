/** State that must outlive the bundle that made it. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.support.custody;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
