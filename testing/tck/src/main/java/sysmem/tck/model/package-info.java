/** Models of hardware for our own tests. Not exported, and no part of the API. */
@NullMarked
package sysmem.tck.model;

import org.jspecify.annotations.NullMarked;
