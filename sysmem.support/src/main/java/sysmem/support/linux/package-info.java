/** Linux system calls through the FFM API. No other package makes native calls. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.support.linux;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
