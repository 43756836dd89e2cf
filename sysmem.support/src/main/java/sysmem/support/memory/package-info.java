/** Blocks of kernel memory, one for each buffer: memfds and dma-bufs. */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.support.memory;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
