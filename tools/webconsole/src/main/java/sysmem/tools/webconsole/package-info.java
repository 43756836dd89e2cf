/** A Felix Web Console page that draws the pools. */
@NullMarked
package sysmem.tools.webconsole;

import org.jspecify.annotations.NullMarked;
