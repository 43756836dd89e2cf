/** A V4L2 decoder and a KMS display as the two ends of a frame stream. Neither maps a picture. */
@NullMarked
package sysmem.examples.deviceplayer;

import org.jspecify.annotations.NullMarked;
