/** Client bundles, and what becomes of their things when they stop. */
@NullMarked
package sysmem.core.client;

import org.jspecify.annotations.NullMarked;
