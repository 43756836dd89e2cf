/** The README's example. */
@NullMarked
package sysmem.examples.quickstart;

import org.jspecify.annotations.NullMarked;
