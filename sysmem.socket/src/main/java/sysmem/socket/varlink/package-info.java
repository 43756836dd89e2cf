/** Varlink: messages, calls and interfaces. It knows nothing of buffers. */
@NullMarked
package sysmem.socket.varlink;

import org.jspecify.annotations.NullMarked;
