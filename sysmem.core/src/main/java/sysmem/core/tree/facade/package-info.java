/** The allocator, tokens, groups and collections, as clients hold them. */
@NullMarked
package sysmem.core.tree.facade;

import org.jspecify.annotations.NullMarked;
