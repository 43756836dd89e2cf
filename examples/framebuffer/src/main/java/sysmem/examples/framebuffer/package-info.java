/** A vendor's bundle for a display with a fixed frame buffer and a tiling of its own. */
@NullMarked
package sysmem.examples.framebuffer;

import org.jspecify.annotations.NullMarked;
