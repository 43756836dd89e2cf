/** The board in the terms of Vulkan's memory model. */
@NullMarked
package sysmem.core.view.vulkan;

import org.jspecify.annotations.NullMarked;
