/** Clients' sessions with trusted apps. */
@NullMarked
package sysmem.core.view.tee;

import org.jspecify.annotations.NullMarked;
