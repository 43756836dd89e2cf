/** The listening socket and its connections. */
@NullMarked
package sysmem.socket.server;

import org.jspecify.annotations.NullMarked;
