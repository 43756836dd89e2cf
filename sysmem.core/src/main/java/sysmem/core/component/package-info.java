/** Declarative Services wiring. */
@NullMarked
package sysmem.core.component;

import org.jspecify.annotations.NullMarked;
