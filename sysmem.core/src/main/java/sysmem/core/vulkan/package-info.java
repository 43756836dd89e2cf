/** The board in the terms of Vulkan's memory model. */
@NullMarked
package sysmem.core.vulkan;

import org.jspecify.annotations.NullMarked;
