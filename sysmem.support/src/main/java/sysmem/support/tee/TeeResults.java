package sysmem.support.tee;

import java.util.HexFormat;
import java.util.List;

/** GlobalPlatform's {@code TEE_Result}. */
public final class TeeResults {
  /** The command may not have arrived, or its answer may not have. */
  public static final int COMMUNICATION = 0xFFFF000E;

  /** The app has panicked. */
  public static final int TARGET_DEAD = 0xFFFF3024;

  private static final int GENERIC = 0xFFFF0000;
  private static final List<String> FROM_GENERIC_ON =
      List.of(
          "GENERIC",
          "ACCESS_DENIED",
          "CANCEL",
          "ACCESS_CONFLICT",
          "EXCESS_DATA",
          "BAD_FORMAT",
          "BAD_PARAMETERS",
          "BAD_STATE",
          "ITEM_NOT_FOUND",
          "NOT_IMPLEMENTED",
          "NOT_SUPPORTED",
          "NO_DATA",
          "OUT_OF_MEMORY",
          "BUSY",
          "COMMUNICATION",
          "SECURITY",
          "SHORT_BUFFER");

  private TeeResults() {}

  /** Returns the number in hexadecimal, and its name if it has one. */
  public static String describe(int result) {
    long place = (long) result - GENERIC;
    String name =
        result == TARGET_DEAD
            ? "TARGET_DEAD"
            : place >= 0 && place < FROM_GENERIC_ON.size() ? FROM_GENERIC_ON.get((int) place) : "";
    return "0x"
        + HexFormat.of().withUpperCase().toHexDigits(result)
        + (name.isEmpty() ? "" : " " + name);
  }
}
