package sysmem.tools.launcher.board;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class BoardFileTest {
  private static final String BNDRUN =
      "Bundle-Description: Décodeur à pool\n# Größe\n-runproperties: a=1,\\\n  b=2\n";
  private static final String JSON =
      """
      // Größe
      {
        /* "old": {},
           "older": {} */
        "one": {"name": "décodeur // 1", "count": 5, "on": true, "list": ["x", "y"]},
        "two": {"name": "décodeur // 1", "count": 6, "on": true, "list": ["x", "y"]}
      }
      """;

  @TempDir Path folder;

  private BoardFile board(String bndrun, String configurationName, String configuration)
      throws IOException {
    Files.writeString(folder.resolve(configurationName), configuration);
    return read(Files.writeString(folder.resolve("box.bndrun"), bndrun));
  }

  private BoardFile read(Path bndrun) {
    return new Installation(folder.resolve("none"), folder).board(bndrun.toString());
  }

  private String complaint(String bndrun, String configurationName, String configuration) {
    return assertThrows(
            BoardException.class,
            () -> board(bndrun, configurationName, configuration).frameworkProperties())
        .getMessage();
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8, true",
    "UTF-16LE, true",
    "UTF-16BE, true",
    "UTF-16LE, false",
    "windows-1252, false"
  })
  void aBoardMeansTheSameHoweverItWasSaved(Charset charset, boolean marked) throws IOException {
    Map<String, String> expected = board(BNDRUN, "box.json", JSON).frameworkProperties();
    String mark = marked ? "\uFEFF" : "";
    Files.writeString(folder.resolve("box.json"), mark + JSON.replace("\n", "\r\n"), charset);
    Files.writeString(folder.resolve("base.bnd"), mark + BNDRUN.replace("\n", "\r\n"), charset);

    BoardFile saved =
        read(
            Files.writeString(
                folder.resolve("box.bndrun"), mark + "-include: base.bnd\r\n", charset));

    assertEquals("Décodeur à pool", saved.description());
    assertEquals(expected, saved.frameworkProperties());
    assertThat(expected)
        .containsEntry("b", "2")
        .containsEntry("sysmem.place.two/count", "box.json, line 6");
  }

  @Test
  void yamlWithAnchorsAndMergeKeysMeansTheSameAsJson() throws IOException {
    String expected =
        board(
                BNDRUN,
                "box.json",
                JSON.replace(
                    "\"two\": {\"name\": \"décodeur // 1\", \"count\": 6,",
                    "\"two\": {\"count\": 6, \"name\": \"décodeur // 1\","))
            .frameworkProperties()
            .get("configurator.initial");
    Files.delete(folder.resolve("box.json"));

    BoardFile yaml =
        board(
            BNDRUN,
            "box.yaml",
            "one: &base {name: décodeur // 1, count: 5, on: True, list: [x, y]}\n"
                + "two: {<<: *base, count: 6}\n");

    assertEquals(expected, yaml.frameworkProperties().get("configurator.initial"));
  }

  static Stream<Arguments> faults() {
    return Stream.of(
        Arguments.of(
            "{\"a\": {},\n\"a\": {}}", "line 2: the key 'a' is here twice; it is also on line 1"),
        Arguments.of(
            "{\"a\": {\"n\": 1,\n\"N:Long\": 2}}", "line 2: the setting 'N' is here twice"),
        Arguments.of("{\"a\": {\n\"n\": null}}", "line 2: a value is missing"),
        Arguments.of("{\n\"a\": 1}", "line 2: 'a' needs keys and values"),
        Arguments.of("{\"a\": {\"n\": \"1\"\n\"m\": 2}}", "line 2: not valid YAML or JSON"),
        Arguments.of(
            "{\"a\": {\"n\": " + "[".repeat(40) + "]".repeat(40) + "}}",
            "nested more than 32 deep"),
        Arguments.of(
            "a: {n: [&x " + "x".repeat(1 << 16) + ", *x".repeat(20) + "]}", "aliases expanded"),
        Arguments.of(" ".repeat(1 << 20) + "{}", "larger than the limit of 1 MiB"));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("faults")
  void aFaultInTheConfigurationIsNamedWithItsLine(String json, String expected) {
    assertThat(complaint(BNDRUN, "box.json", json)).contains("box.json: ", expected);
  }

  @Test
  void twoConfigurationsAreAmbiguous() throws IOException {
    Files.writeString(folder.resolve("box.json"), "{}");

    assertThat(complaint(BNDRUN, "box.yaml", "{}")).contains("box.json and box.yaml");
  }

  @Test
  void aKeyTwiceInTheBndrunIsRefused() {
    assertThat(complaint(BNDRUN + "-runproperties = c=3\n", "box.json", "{}"))
        .contains("line 5: the key '-runproperties' is here twice; it is also on line 3");
  }

  @Test
  void macrosThatMultiplyAreRefused() {
    String bomb =
        IntStream.range(0, 30)
            .mapToObj(i -> "m" + i + ": ${m" + (i + 1) + "}${m" + (i + 1) + "}\n")
            .collect(joining());

    assertThat(complaint("Bundle-Description: ${m0}\n" + bomb, "box.json", "{}"))
        .contains("line 1: its macros");
  }

  @Test
  void aBoardThatPinsTheBundlesOfOneReleaseOpensInALaterOneButNotInAnEarlier() throws IOException {
    var manifest = new Manifest();
    Map.of("Manifest-Version", "1.0", "Bundle-SymbolicName", "core", "Bundle-Version", "1.2.0")
        .forEach(manifest.getMainAttributes()::putValue);
    new JarOutputStream(Files.newOutputStream(folder.resolve("core.jar")), manifest).close();

    assertThat(board("-runbundles: core;version='[1.0.0,1.0.1)'", "box.json", "{}").bundles())
        .hasSize(1);
    assertThatThrownBy(
            board("-runbundles: core;version='[1.3.0,1.3.1)'", "box.json", "{}")::bundles)
        .hasMessageContaining("there is only 1.2.0");
  }

  @Test
  void anIncludedFolderMayHaveACommaAndTheLineMayEndInSpaces() throws IOException {
    Files.writeString(Files.createDirectory(folder.resolve("a, b")).resolve("base.bnd"), BNDRUN);

    Path bndrun =
        Files.writeString(folder.resolve("box.bndrun"), "-include: ${sysmem.boards}/base.bnd  \n");

    assertEquals(
        "Décodeur à pool",
        new Installation(folder.resolve("a, b"), folder).board(bndrun.toString()).description());
  }
}
