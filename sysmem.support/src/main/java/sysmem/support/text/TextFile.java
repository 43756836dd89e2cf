package sysmem.support.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.charset.UnsupportedCharsetException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Reads a text file however an editor saved it.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 */
public final class TextFile {
  /** UTF-32LE comes before UTF-16LE, whose byte-order mark begins its own. */
  private static final List<Charset> UNICODE =
      List.of(
          UTF_8,
          StandardCharsets.UTF_32LE,
          StandardCharsets.UTF_32BE,
          StandardCharsets.UTF_16LE,
          StandardCharsets.UTF_16BE);

  private static final String BYTE_ORDER_MARK = "\uFEFF";

  private TextFile() {}

  /**
   * Returns a file's text. A byte-order mark says which Unicode encoding it is in. Without one it
   * is UTF-8, or UTF-16 if it starts like ASCII in that, or else in a legacy code page, which is
   * taken for Windows-1252 wherever that does no harm.
   *
   * @throws IOException whose message is the cause alone, fit to show after the file's name
   */
  public static String read(Path file, int maxBytes) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IOException("this is a folder, not a file");
    }
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(maxBytes + 1);
    } catch (NoSuchFileException e) {
      throw new IOException("no such file", e);
    } catch (AccessDeniedException e) {
      throw new IOException("permission denied", e);
    }
    if (bytes.length > maxBytes) {
      throw new IOException("the file is larger than the limit of " + ByteSize.format(maxBytes));
    }
    return decode(bytes);
  }

  private static String decode(byte[] bytes) {
    for (Charset charset : UNICODE) {
      byte[] mark = BYTE_ORDER_MARK.getBytes(charset);
      if (bytes.length >= mark.length
          && Arrays.equals(bytes, 0, mark.length, mark, 0, mark.length)) {
        return new String(bytes, mark.length, bytes.length - mark.length, charset);
      }
    }
    if (bytes.length >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
      return new String(
          bytes, bytes[0] == 0 ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE);
    }
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException _) {
      return decodeLegacy(bytes);
    }
  }

  /**
   * Keys and values are ASCII, so a wrong guess can only misspell a comment or a name. But in East
   * Asian code pages the second byte of a character can be a backslash, which must not be taken for
   * one.
   */
  private static String decodeLegacy(byte[] bytes) {
    if (IntStream.range(1, bytes.length).anyMatch(i -> bytes[i - 1] < 0 && bytes[i] == '\\')) {
      for (String name : List.of("windows-31j", "GBK")) {
        try {
          return Charset.forName(name).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
        } catch (CharacterCodingException | UnsupportedCharsetException _) {
          // It is not that one.
        }
      }
    }
    return new String(bytes, Charset.forName("windows-1252"));
  }
}
