/** The token tree of a collection: who has answered, and whom a failure reaches. */
@NullMarked
package sysmem.core.tree;

import org.jspecify.annotations.NullMarked;
