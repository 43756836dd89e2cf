package sysmem.api.image;

/**
 * Whether a frame's even and odd rows are from one moment, and if not, which came first.
 *
 * @since 1.1
 */
public enum FieldOrder {
  PROGRESSIVE,
  TOP_FIRST,
  BOTTOM_FIRST
}
