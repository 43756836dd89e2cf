/** What vendors implement to protect memory: start with {@link sysmem.api.secure.SecureMem}. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.api.secure;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
