/** Declarative Services wiring. */
@NullMarked
package sysmem.core.wiring.component;

import org.jspecify.annotations.NullMarked;
