/** A board for the tests of a client. */
@NullMarked
@Version("1.1.0")
package sysmem.kit;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.versioning.Version;
