package sysmem.support.text;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ByteSizeTest {
  @ParameterizedTest
  @CsvSource({
    "200MiB, 209715200",
    "7.5 mib, 7864320",
    "4096, 4096",
    "0x1B, 27",
    "1GiB, 1073741824",
    "0, 0"
  })
  void sizesAreReadWithOrWithoutAUnit(String text, long bytes) {
    assertEquals(bytes, ByteSize.parse(text));
  }

  @ParameterizedTest
  @ValueSource(strings = {"200MB", "200M", "-1", "", "lots", "0.3KiB", "1,5MiB", "99999999999TiB"})
  void anAmbiguousOrImpossibleSizeIsRefused(String text) {
    assertThrows(IllegalArgumentException.class, () -> ByteSize.parse(text));
  }

  @ParameterizedTest
  @CsvSource({"0, 0 B", "1023, 1023 B", "209715200, 200 MiB", "3133440, 2.99 MiB"})
  void sizesAreWrittenInTheLargestUnitThatTheyFill(long bytes, String text) {
    assertEquals(text, ByteSize.format(bytes));
  }
}
