package sysmem.devices.v4l2;

import java.util.Set;
import sysmem.api.image.FieldOrder;

/** Between {@code v4l2_field} and the order of fields that are woven into one frame. */
final class Fields {
  private static final int INTERLACED = 4;
  private static final int TOP_THEN_BOTTOM = 8;
  private static final int BOTTOM_THEN_TOP = 9;

  /**
   * Plain interlacing follows the television standard, and that of NTSC has the bottom field first.
   */
  private static final Set<Long> NTSC_HEIGHTS = Set.of(480L, 486L);

  private Fields() {}

  /**
   * Returns what to ask for in place of a driver's present value: no layout of ours has the fields
   * apart.
   */
  static int woven(int field) {
    return field <= Videodev.FIELD_NONE
        ? Videodev.FIELD_NONE
        : field == TOP_THEN_BOTTOM || field == BOTTOM_THEN_TOP ? field : INTERLACED;
  }

  static int of(FieldOrder order) {
    return switch (order) {
      case PROGRESSIVE -> Videodev.FIELD_NONE;
      case TOP_FIRST -> TOP_THEN_BOTTOM;
      case BOTTOM_FIRST -> BOTTOM_THEN_TOP;
    };
  }

  static FieldOrder orderOf(int field, long height) {
    return switch (field) {
      case TOP_THEN_BOTTOM -> FieldOrder.TOP_FIRST;
      case BOTTOM_THEN_TOP -> FieldOrder.BOTTOM_FIRST;
      case INTERLACED ->
          NTSC_HEIGHTS.contains(height) ? FieldOrder.BOTTOM_FIRST : FieldOrder.TOP_FIRST;
      default -> FieldOrder.PROGRESSIVE;
    };
  }
}
