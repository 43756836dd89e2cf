/** The shapes and words that every report on a snapshot shares. */
@Export
@Version("1.1.0")
@NullMarked
package sysmem.support.report;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
