/** The board in the terms of Vulkan's memory model. */
@Export
@NullMarked
@Version("1.1.0")
package sysmem.api.vulkan;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
