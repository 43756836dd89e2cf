package sysmem.testing.bench;

import java.util.Locale;

/** Prints each row as it is known. */
record Rows(boolean json) {
  void heading() {
    if (!json) {
      System.out.println("Except under QEMU, the pool is emulated with memfds.");
      print("%-26s %10s %10s  %-7s %8s  %s", "name", "ours", "peer", "unit", "ratio", "target");
    }
  }

  void add(String name, double ours, double peer, String unit, Double target) {
    double ratio = ours / peer;
    if (json) {
      print(
          "{\"name\": \"%s\", \"ours\": %.3f, \"peer\": %.3f, \"unit\": \"%s\", \"ratio\": %.4f}",
          name, ours, peer, unit, ratio);
    } else {
      print(
          "%-26s %10.1f %10.1f  %-7s %8.3f  %s",
          name,
          ours,
          peer,
          unit,
          ratio,
          target == null ? "" : target + (ratio <= target ? "" : " MISSED"));
    }
  }

  private static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values).stripTrailing());
  }
}
