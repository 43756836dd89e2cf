package sysmem.support.text;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TextFileTest {
  @ParameterizedTest
  @CsvSource({
    "UTF-8, false",
    "UTF-8, true",
    "UTF-16LE, true",
    "UTF-16BE, true",
    "UTF-16LE, false",
    "UTF-16BE, false",
    "UTF-32LE, true",
    "windows-1252, false"
  })
  void textReadsTheSameHoweverItWasSaved(Charset charset, boolean marked, @TempDir Path folder)
      throws IOException {
    Path file =
        Files.write(
            folder.resolve("file"),
            ((marked ? "\uFEFF" : "") + "name: décodeur").getBytes(charset));

    assertEquals("name: décodeur", TextFile.read(file, 100));
  }

  @Test
  void theSecondByteOfAJapaneseCharacterIsNoBackslash(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(folder.resolve("file"), "name: \"表示\"", Charset.forName("windows-31j"));

    assertEquals("name: \"表示\"", TextFile.read(file, 100));
  }
}
