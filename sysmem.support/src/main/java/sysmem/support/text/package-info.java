/** Reading and writing the names and numbers that people type and see. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.support.text;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
