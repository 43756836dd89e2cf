/**
 * Protected playback through a test app in OP-TEE. Its key is public, so it is unfit for a product.
 */
@NullMarked
package sysmem.examples.protectedplayer;

import org.jspecify.annotations.NullMarked;
