/** YAML and JSON files as plain values that know their line. */
@NullMarked
package sysmem.tools.scenario.yaml;

import org.jspecify.annotations.NullMarked;
