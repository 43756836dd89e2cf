/** The two ends of the link, which follow the same rules as those of libsysmem. */
@NullMarked
package sysmem.streams.internal;

import org.jspecify.annotations.NullMarked;
