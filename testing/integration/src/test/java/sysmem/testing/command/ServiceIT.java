package sysmem.testing.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import sysmem.tools.launcher.service.RemoteShell;

/** A board with no terminal, as a box runs it. */
class ServiceIT {
  @TempDir Path folder;
  @AutoClose private Service service;

  @BeforeEach
  void prepare() throws IOException {
    service = new Service(folder);
  }

  private Run sysmem(Object... arguments) {
    return service.sysmem(arguments);
  }

  @Test
  void itsOwnerLooksInAndTheJournalHasSwapsAndOnlySoManyRefusals() throws Exception {
    assertThat(sysmem("status"))
        .matches(run -> run.status() == 2 && run.err().contains("no board can be reached"));
    try (var board =
        LiveBoard.withoutTerminal(
            service.environment(), "run", "--board", "amlogic-sim", Service.HD)) {
      assertThat(Files.getPosixFilePermissions(folder.resolve("control")))
          .isEqualTo(PosixFilePermissions.fromString("rw-------"));
      assertThat(sysmem("status").succeeded().out())
          .contains("SysmemContiguousPool", "scenario.hd-playback", "Health: OK");
      assertThat(
              sysmem(
                      "shell",
                      "inspect cap sysmem.heap heap.contiguous; inspect cap service"
                          + " heap.contiguous")
                  .succeeded()
                  .out())
          .contains("SYSTEM_RAM", "sysmem.heap.name = SysmemContiguousPool");
      assertThat(sysmem("shell", "nonsense").status()).isEqualTo(1);

      sysmem(
          "shell",
          "sysmem:negotiate "
              + "examples/refused-1080.yaml ".repeat(114)
              + "; stop heap.contiguous");

      assertThat(sysmem("status", "--json"))
          .matches(run -> run.status() == 1 && run.result().getString("health").equals("CRITICAL"));
      List<String> log = board.readUntil("drains, with 9 buffers left").lines().toList();
      assertThat(log)
          .filteredOn(line -> line.matches("<4>'refused-1080' .* NOT_SUPPORTED: .*"))
          .hasSizeBetween(20, 50);
      assertThat(log).as("no stack trace or stray line").allMatch(line -> line.matches("<\\d>.*"));
      assertThat(log.getLast()).startsWith("<6>heap 'SysmemContiguousPool'");
      assertThat(board.terminate().status()).isZero();
    }
  }

  @Test
  void aBoardThatWasKilledIsClearedAwayByTheNextButOneThatRunsIsNot() throws Exception {
    service.boot();
    List<Path> first = caches();
    sysmem("negotiate", Service.HD).succeeded();
    assertThat(caches()).hasSize(1).isEqualTo(first);

    ProcessHandle.of(service.board.pid()).orElseThrow().destroyForcibly();
    service.board.awaitExit();
    service.boot();

    assertThat(caches()).hasSize(1).isNotEqualTo(first);
  }

  private List<Path> caches() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(file -> file.endsWith("bundle0")).toList();
    }
  }

  @Test
  void theControlSocketRecoversWhenFileDescriptorsHaveRunOut() throws Exception {
    service.boot();
    service.capacities();
    String pid = "--pid=" + service.board.pid();
    String limit =
        Run.of(folder, Map.of(), "prlimit", pid, "--nofile", "--output=SOFT", "--noheadings")
            .out()
            .strip();

    Run.of(folder, Map.of(), "prlimit", pid, "--nofile=3:").succeeded();
    // The accept that is under way has its file descriptor already.
    try (var _ = new RemoteShell(folder.resolve("control"))) {
      service.board.readUntil("Too many open files");
    }
    Run.of(folder, Map.of(), "prlimit", pid, "--nofile=" + limit + ":").succeeded();

    assertThat(service.capacities()).containsKey(Service.POOL);
  }

  @Test
  void aLogThatNobodyReadsHoldsUpNoClient() throws Exception {
    service.boot("--verbose");

    // Each logs about a kilobyte, and the pipe takes 64.
    service.shell("sysmem:negotiate " + "examples/refused-1080.yaml ".repeat(1500));

    service.assertRuns("sysmem.core", Run.VERSION);
  }

  @Test
  void aChattyPeerHidesNeitherTheOperatorsErrorsNorAnothersRefusals() throws Exception {
    service.boot();
    var log =
        CompletableFuture.supplyAsync(
            () ->
                assertDoesNotThrow(
                    () -> service.board.readUntil("'refused-1080' of tools.scenario")));
    try (var peer = SocketChannel.open(UnixDomainSocketAddress.of(folder.resolve("allocator")))) {
      var replies = new Scanner(Channels.newInputStream(peer), UTF_8).useDelimiter("\0");
      for (int node = 1; node <= 500; node++) {
        for (String call :
            List.of(
                "AllocateNonShared'",
                "SetVerboseLogging', 'parameters': {'node': #}",
                "SetConstraints', 'parameters': {'node': #, 'constraints': {'usage': {}}}",
                "Release', 'parameters': {'node': #}")) {
          peer.write(
              UTF_8.encode(
                  ("{'method': 'org.sysmem.allocator." + call + "}\0")
                      .replace('\'', '"')
                      .replace("#", "" + node)));
          replies.next();
        }
      }
    }

    service.configure("200MiB", "lots");
    service.shell("sysmem:reload; true");
    service.shell("sysmem:negotiate examples/refused-1080.yaml");

    assertThat(log.get()).contains("The configuration stays as it was", "has from");
    assertThat(log.get().lines().filter(line -> line.contains("Collection '")))
        .hasSizeLessThan(200);
  }

  @Test
  void theUsersOptionsForTheJvmWin() {
    String options = "-XX:+UseG1GC -XX:TieredStopAtLevel=4 -Xmx12m -XX:+PrintCommandLineFlags";

    assertThat(Run.in(Run.ROOT, Map.of("JDK_JAVA_OPTIONS", options), "--version").succeeded().out())
        .contains("+UseG1GC", "TieredStopAtLevel=4")
        .doesNotContain("+UseSerialGC");
  }
}
