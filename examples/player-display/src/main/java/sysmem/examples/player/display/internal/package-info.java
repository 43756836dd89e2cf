/** A display that reads pictures in place. */
@NullMarked
package sysmem.examples.player.display.internal;

import org.jspecify.annotations.NullMarked;
