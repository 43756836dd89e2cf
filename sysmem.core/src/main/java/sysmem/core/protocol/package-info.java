/** The objects that clients call, and the engine behind them. */
@NullMarked
package sysmem.core.protocol;

import org.jspecify.annotations.NullMarked;
