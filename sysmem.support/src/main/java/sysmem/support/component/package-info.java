/** Declarative Services wiring that every heap bundle needs. */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.support.component;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
