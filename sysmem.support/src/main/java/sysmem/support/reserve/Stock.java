package sysmem.support.reserve;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import sysmem.api.constraints.Limits;
import sysmem.support.linux.Platform;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Printable;

/**
 * Buffers of one size to keep ready.
 *
 * @param count how many
 * @param sizeBytes the size of each, in whole pages
 */
public record Stock(int count, long sizeBytes) {
  /** Reads {@code COUNT x SIZE}, and rounds the size up to pages. */
  public static Stock parse(String text) {
    Matcher parts = Pattern.compile("(\\d{1,3})\\s*[xX*]\\s*(.+)").matcher(text.strip());
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "'" + Printable.escape(text, 80) + "' is not a count and a size, such as 8 x 3133440");
    }
    var stock =
        new Stock(
            Integer.parseInt(parts.group(1)),
            Platform.roundUpToPages(ByteSize.parse(parts.group(2), Limits.MAX_BUFFER_BYTES)));
    if (stock.totalBytes() == 0) {
      throw new IllegalArgumentException("'" + stock + "' is no memory at all");
    }
    return stock;
  }

  /** Returns the bytes in all. */
  public long totalBytes() {
    return count * sizeBytes;
  }

  @Override
  public String toString() {
    return count + " x " + sizeBytes;
  }
}
