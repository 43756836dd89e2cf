/** What vendors implement to add a format modifier or to rank formats. */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.api.format;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
