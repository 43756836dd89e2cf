/**
 * The client protocol: start with {@link sysmem.api.Allocator}. Every object here is safe to use
 * from any thread.
 */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.api;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
