/**
 * The shapes and words that every report on a snapshot shares. This package is not for vendors. It
 * serves our own tools, and stays only because it was released.
 */
@Export(attribute = "x-internal:=true")
@Version("1.1.1")
@NullMarked
package sysmem.support.report;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
