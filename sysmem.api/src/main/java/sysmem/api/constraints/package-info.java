/** What participants ask of their buffers, and the settings that they get. */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.api.constraints;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
