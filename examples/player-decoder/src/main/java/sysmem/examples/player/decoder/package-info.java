/** The example player's decoder: FFmpeg, writing straight into negotiated buffers. */
@NullMarked
package sysmem.examples.player.decoder;

import org.jspecify.annotations.NullMarked;
