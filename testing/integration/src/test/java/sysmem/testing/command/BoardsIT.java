package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import jakarta.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.testing.container.HangingHeapBundle;
import sysmem.testing.container.TestBundles;

class BoardsIT {
  private static final String INCLUDE = "-include: ${sysmem.boards}/generic.bndrun\n";
  private static final String SCANOUT = "examples/framebuffer/scanout.yaml";
  private static final Path VENDOR_JAR =
      Run.ROOT.resolve(
          "examples/framebuffer/target/examples.framebuffer-"
              + System.getProperty("sysmem.version")
              + ".jar");

  @TempDir Path folder;

  private Path board(String bndrun, String json) throws IOException {
    Path home = Files.createDirectories(folder.resolve("my boards, old and new"));
    Files.writeString(home.resolve("box.json"), json);
    return Files.writeString(home.resolve("box.bndrun"), bndrun);
  }

  private static Run play(Object board) {
    return Run.sysmem("negotiate", "--json", "--board", board, "examples/hd-playback.yaml");
  }

  private static void assertUnusable(Run run, String complaint) {
    assertEquals(2, run.status(), run::toString);
    assertEquals("", run.out());
    assertThat(run.err()).contains(complaint).doesNotContain("\tat ");
  }

  @Test
  void boardsListsEachWithItsDescription() {
    assertThat(Run.sysmem("boards").out())
        .containsPattern("generic +Any Linux machine")
        .containsPattern("goldfish +.*emulated");
  }

  @Test
  void aUsersOwnBoardIsNamedByItsFileOrItsFolder() {
    for (String board : List.of("examples/board/my-box.bndrun", "examples/board")) {
      assertEquals("SysmemContiguousPool", play(board).result().getString("allocator"));
    }
  }

  @Test
  void aCopyOfOneOfOurBoardsWorksAnywhere() throws IOException {
    Path copy =
        board(
            Files.readString(Run.ROOT.resolve("cnf/generic.bndrun")),
            Files.readString(Run.ROOT.resolve("cnf/generic.json")));

    assertEquals(0, play(copy).status());
  }

  @Test
  void emulationShowsInTheResultAndOnStandardError() throws IOException {
    Run run =
        play(
            board(
                INCLUDE,
                "// No dma-heap is named.\n{\"sysmem.core\": {\"allow.emulation\": true}}"));

    assertTrue(run.result().getBoolean("emulated"));
    assertEquals(
        "sysmem: warning: heap 'Sysmem-contig-core' is emulated: it only stands in for hardware",
        run.err());
  }

  @Test
  void withNoConfigurationTheCoreServesMainMemoryAndEmulatesNothing() throws IOException {
    Path plain =
        Files.writeString(
            folder.resolve("plain.yaml"),
            "participants: [{name: a, constraints: {usage: {cpu: [read]}, min_buffer_count: 1,"
                + " buffer_memory_constraints: {min_size_bytes: 1}}}]");

    List<JsonObject> results =
        Run.sysmem(
                "negotiate",
                "--json",
                "--board",
                Files.writeString(folder.resolve("bare.bndrun"), INCLUDE),
                plain,
                "examples/hd-playback.yaml")
            .results();

    assertEquals("Sysmem-core", results.get(0).getString("allocator"));
    assertThat(results.get(1).getString("reason")).contains("no contiguous SYSTEM_RAM heap");
  }

  @Test
  void aVendorsBundleAddsAHeapALayoutAndACost() {
    assertEquals(
        "NOT_SUPPORTED", Run.sysmem("negotiate", "--json", SCANOUT).result().getString("status"));

    JsonObject result = Run.sysmem("negotiate", "--json", "--bundle", VENDOR_JAR, SCANOUT).result();

    assertEquals("example-framebuffer", result.getString("allocator"));
    assertTrue(result.getBoolean("emulated"));
    assertEquals(
        Long.toString(0x7F00_0000_0000_0001L),
        result.getValue("/image_format_constraints/format_modifier").toString());
    assertEquals(
        Long.toString(5632 * 832), result.getValue("/buffer_settings/size_bytes").toString());
  }

  @Test
  void aBoardFindsJarsInItsOwnBundlesFolderAndConfiguresThem() throws IOException {
    Path board =
        board(
            INCLUDE + "-runbundles.vendor: examples.framebuffer",
            "{\"sysmem.core\": {\"allow.emulation\": true}, \"examples.framebuffer\":"
                + " {\"capacity\": \"5MiB\"}}");
    Files.copy(
        VENDOR_JAR, Files.createDirectory(board.resolveSibling("bundles")).resolve("vendor.jar"));

    JsonObject result = Run.sysmem("negotiate", "--json", "--board", board, SCANOUT).result();

    assertEquals("NO_MEMORY", result.getString("status"));
    assertThat(result.getString("reason")).contains("example-framebuffer", "5 MiB");
  }

  @Test
  void aDeclaredHeapThatNeverComesIsUnavailable() throws IOException {
    Run run =
        play(
            board(
                INCLUDE,
                "{\"sysmem.core\": {\"heaps\": [\"pool; type=SYSTEM_RAM; contiguous\"],"
                    + " \"heap.wait.ms\": 1, \"allow.emulation\": true}, \"sysmem.cor\": {}}"));

    assertEquals(1, run.status());
    assertEquals("UNAVAILABLE", run.result().getString("status"));
    assertThat(run.result().getString("reason"))
        .contains("heap 'pool'", "no bundle has registered it");
    assertThat(run.err())
        .contains("unknown configuration 'sysmem.cor'; did you mean 'sysmem.core'?");
  }

  @Test
  void aHeapThatHangsFailsItsFileAndTheNextStillRuns() throws IOException {
    Path jar =
        Files.write(folder.resolve("stuck.jar"), TestBundles.jar("stuck", HangingHeapBundle.class));
    Path stuck =
        Files.writeString(
            folder.resolve("stuck.yaml"),
            "participants: [{name: a, constraints: {usage: {cpu: [read]}, min_buffer_count: 1,"
                + " buffer_memory_constraints: {min_size_bytes: 1, heap_permitted:"
                + " [FRAMEBUFFER]}}}]");

    Run run =
        Run.sysmem(
            "negotiate",
            "--json",
            "--bundle",
            jar,
            "--board",
            board(
                INCLUDE,
                "{\"sysmem.core\": {\"heap.call.timeout.ms\": 2000, \"allow.emulation\": true}}"),
            stuck,
            "examples/hd-playback.yaml");

    assertThat(run.results())
        .extracting(result -> result.getString("status"))
        .containsExactly("UNAVAILABLE", "OK");
    assertThat(run.results().getFirst().getString("reason"))
        .contains("heap 'stuck'", "did not answer");
  }

  @Test
  void aVendorsComponentThatThrowsIsReportedWithItsCause() throws IOException {
    Path board = board(INCLUDE, "{\"examples.framebuffer\": {\"device\": \"a\\u0000b\"}}");

    assertUnusable(
        Run.sysmem("negotiate", "--board", board, "--bundle", VENDOR_JAR, SCANOUT),
        "examples.framebuffer cannot start: Nul character not allowed");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {"heap.contiguous": {"capacity": "200MB"}}                      | heap.contiguous cannot start: setting 'capacity': unknown unit 'MB'
          {"heap.contiguous": {"capacty": "200MiB"}}                      | unknown setting 'capacty'; did you mean 'capacity'? (box.json, line 1)
          {"heap.contiguous": {"capacity": "1MiB", "dma.heaps": "nope"}}  | /dev/dma_heap/nope is missing
          {"sysmem.core": {"heaps": ["pool; type=SYSTEM_RAM; contigous"]}} | setting 'heaps': unknown attribute 'contigous'; did you mean 'contiguous'?
          {"sysmem.core": {"heap.wait.ms": "soon"}}                       | setting 'heap.wait.ms'
          {"sysmem.core": {"heaps": [}}                                   | box.json
          """)
  void aBadConfigurationIsRefusedByName(String json, String complaint) throws IOException {
    assertUnusable(play(board(INCLUDE + "-runbundles.heaps: heap.contiguous", json)), complaint);
  }

  @Test
  void aBadBoardFileOrBundleIsRefusedWithTheCause() throws IOException {
    assertUnusable(
        play(board(INCLUDE + "-runbundles.heaps: heap.contigous", "{}")),
        "did you mean 'heap.contiguous'?");
    assertUnusable(play(board("-include: nowhere.bnd", "{}")), "nowhere.bnd");
    assertUnusable(play("no/such.bndrun"), "no such file");
    assertUnusable(
        Run.sysmem("negotiate", "--bundle", "README.md", SCANOUT),
        "README.md: cannot be read as a bundle");
  }
}
