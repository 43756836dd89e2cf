package sysmem.testing.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.support.ui.WebDriverWait;

class ConsoleIT {
  private static final Pattern ADDRESS =
      Pattern.compile(
          "Console: (?<page>http://127.0.0.1:(?<port>\\d+)\\S+), user sysmem, password"
              + " (?<password>\\w+)");
  private static final String HOSTILE = "<img src=x onerror=alert(1)>${appRoot}";

  @TempDir Path folder;

  private static Optional<File> onPath(String program) {
    return Stream.of(System.getenv("PATH").split(":"))
        .map(place -> new File(place, program))
        .filter(File::canExecute)
        .findFirst();
  }

  private static int status(String page, String credentials) throws Exception {
    try (HttpClient client = HttpClient.newHttpClient()) {
      return client
          .send(
              HttpRequest.newBuilder(URI.create(page))
                  .header(
                      "Authorization",
                      "Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)))
                  .build(),
              HttpResponse.BodyHandlers.discarding())
          .statusCode();
    }
  }

  private ChromeDriver browser() {
    var options =
        new ChromeOptions()
            .setBinary(onPath("chromium").orElseThrow())
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--disable-dev-shm-usage",
                "--user-data-dir=" + folder.resolve("profile"));
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    return new ChromeDriver(
        new ChromeDriverService.Builder()
            .usingDriverExecutable(onPath("chromedriver").orElseThrow())
            .build(),
        options);
  }

  @Test
  void thePageDrawsThePoolsKeepsNamesAsTextAndRefreshesItself() throws Exception {
    Optionally.needs(
        onPath("chromium").isPresent() && onPath("chromedriver").isPresent(), "chromium-driver");
    Path hostile =
        Files.writeString(
            folder.resolve("hostile.yaml"),
            Files.readString(Run.ROOT.resolve("examples/hd-playback.yaml"))
                .replace("name: hd-playback", "name: \"" + HOSTILE + "\"")
                .replace("name: decoder", "name: \"</script>\\e[2J\\\"é\""));
    try (var board =
        LiveBoard.onTerminal(
            Map.of(),
            "run",
            "--board",
            "amlogic-sim",
            "--console",
            0,
            hostile,
            "examples/secure-playback.yaml",
            "examples/refused-1080.yaml")) {
      Matcher address = ADDRESS.matcher(board.greeting);
      assertThat(address.find()).as(board.greeting).isTrue();
      String page = address.group("page");
      assertThat(List.of(status(page, "admin:admin"), status(page + ".body", "sysmem:admin")))
          .containsOnly(401);
      assertListensOnLoopbackOnly(Integer.parseInt(address.group("port")));
      assertThat(board.greeting + board.type("sysmem:collections")).doesNotContain("\u001b");

      ChromeDriver browser = browser();
      try {
        browser.get(page.replace("//", "//sysmem:" + address.group("password") + "@"));
        assertShowsTheBoard(browser);

        board.type("stop heap.contiguous");

        new WebDriverWait(browser, Duration.ofSeconds(30))
            .until(_ -> browser.findElements(By.cssSelector(".buffer.draining")).size() == 9);
        assertShowsTheBoard(browser);
        assertThat(
                browser.executeScript(
                    "return performance.getEntriesByType('resource').map(entry => new"
                        + " URL(entry.name).hostname).filter((host, i, all) => all.indexOf(host) =="
                        + " i).join()"))
            .isEqualTo("127.0.0.1");
        board.endInput();
        new WebDriverWait(browser, Duration.ofSeconds(30))
            .until(_ -> browser.findElement(By.id("sysmem-stale")).isDisplayed());
      } finally {
        browser.quit();
      }
    }
  }

  private static void assertShowsTheBoard(ChromeDriver browser) {
    assertThat(browser.findElement(By.id("sysmem")).getText())
        .contains(
            HOSTILE, "'</script>\\u001b[2J\"é'", "173.11 MiB free", "raise it to 1088", "emulated");
    assertThat(browser.findElements(By.cssSelector("#sysmem img"))).isEmpty();
    assertThat(browser.findElements(By.cssSelector(".zones .protected"))).hasSize(2);
    assertThat(
            browser.executeScript(
                "return new Set([...document.querySelectorAll('.buffer')].map(buffer =>"
                    + " getComputedStyle(buffer).backgroundColor)).size"))
        .isEqualTo(2L);
  }

  private static void assertListensOnLoopbackOnly(int port) throws IOException {
    var listeners = new ArrayList<String>();
    for (Path table :
        Stream.of("/proc/net/tcp", "/proc/net/tcp6").map(Path::of).filter(Files::exists).toList()) {
      Files.readAllLines(table).stream()
          .map(line -> line.strip().split(" +"))
          .filter(row -> row[3].equals("0A") && row[1].endsWith(":%04X".formatted(port)))
          .forEach(row -> listeners.add(row[1]));
    }
    assertThat(listeners).isNotEmpty().allMatch(listener -> listener.contains("0100007F:"));
  }
}
