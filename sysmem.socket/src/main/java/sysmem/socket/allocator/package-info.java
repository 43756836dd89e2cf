/** The interface {@code org.sysmem.allocator}, on the Java API. */
@NullMarked
package sysmem.socket.allocator;

import org.jspecify.annotations.NullMarked;
