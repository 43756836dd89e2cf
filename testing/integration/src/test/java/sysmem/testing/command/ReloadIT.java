package sysmem.testing.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A reload gives the board that a restart would, or is refused and changes nothing. */
class ReloadIT {
  private static final String CORE = "'allow.export.secure'";
  private static final String LAST = "'testing.firmware'";

  @TempDir Path folder;
  @AutoClose private Service service;

  @BeforeEach
  void prepare() throws IOException {
    service = new Service(folder);
  }

  private static String secondPool(String settings) {
    return "'heap.contiguous~b': {'allow.emulation': true, " + settings + "}, " + LAST;
  }

  private Run reload(String... edits) throws IOException {
    service.configure(edits);
    return service.shell("sysmem:reload");
  }

  @Test
  void theCommandReportsTheOutcomeAndSighupWorksEvenUnderNohup() throws Exception {
    service.configure(CORE, "'quotas': ['*; heap=SysmemContigousPool; limit=1MiB'], " + CORE);
    service.bootUnder(List.of("nohup"));
    assertThat(service.board.greeting).containsPattern("SysmemContigousPool.*SysmemContiguousPool");

    service.configure("200MiB", "100MiB");
    service.board.hangUp();
    service.board.readUntil("is reloaded: sysmem.core, heap.contiguous");
    assertThat(service.sysmem("reload").succeeded().out()).contains("nothing has changed");

    // The core's part is good, and comes first.
    service.configure("200MiB", "lots", CORE, "\n\n'quotas': ['*; limit=1MiB'], " + CORE);
    service
        .sysmem("reload")
        .refused(
            "stays as it was, as 'heap.contiguous' is refused", "'capacity'", "box.json, line 32");
    Files.writeString(folder.resolve("box.json"), "{");
    service.board.hangUp();
    service.board.readUntil("stays as it was: ");

    assertThat(service.capacities()).containsEntry(Service.POOL, "" + (100 << 20));
    service.assertRuns("heap.contiguous", Run.VERSION);
  }

  @Test
  void aSecondPoolComesAndGoesAsItWouldByARestart() throws Exception {
    service.boot(Service.HD);
    Map<String, String> one = service.capacities();

    reload(LAST, secondPool("'name': 'b', 'capacity': 'lots'"))
        .refused("'heap.contiguous~b' is refused");
    assertEquals(one, service.capacities());
    reload(LAST, secondPool("'name': 'b', 'capacity': '8MiB'")).succeeded();
    Map<String, String> two = service.capacities();
    service.boot();
    assertThat(service.capacities()).isEqualTo(two).containsKeys(Service.POOL, "b");

    reload().succeeded();
    assertEquals(one, service.capacities());
  }

  @Test
  void whatARestartWouldRefuseOrOnlyARestartCanDoChangesNothing() throws Exception {
    service.boot(Service.HD);
    Map<String, String> before = service.capacities();

    reload(LAST, secondPool("'type': 'FRAMEBUFFER', 'capacity': '8MiB'"))
        .refused("would share one pool");
    assertThat(
            service.sysmem("negotiate", "--board", folder.resolve("box.bndrun"), Service.HD).err())
        .contains("cannot start", "would share one pool");
    reload("'heap.tee': {},", "").refused("a heap that the board declares is missing");
    reload("'address'", "'name': 'renamed', 'address'")
        .refused("belongs to 'SysmemAmlogicProtectedPool'");
    reload("32MiB", "16MiB").refused("a restart is needed to change 'testing.firmware'");
    reload(LAST, "'tools.metrics': {}, " + LAST).refused("a restart is needed", "tools.metrics");
    Files.writeString(
        folder.resolve("box.bndrun"),
        "\n-runbundles.more: heap.goldfish",
        StandardOpenOption.APPEND);
    reload("200MiB", "100MiB").refused("a restart is needed", ".bndrun");

    assertEquals(before, service.capacities());
    service.assertRuns("heap.contiguous", Run.VERSION);
  }

  @Test
  void aReloadComparesWithWhatIsInForceEvenAfterTheToolsWereUpdated() throws Exception {
    service.boot();
    reload("200MiB", "100MiB").succeeded();
    service.shell("update tools.service " + service.jar("tools.service", "7.0.0")).succeeded();

    assertThat(reload(LAST, "'heap.contigous': {}, " + LAST).succeeded().out())
        .contains("no component reads 'heap.contigous'");

    assertThat(service.capacities()).containsEntry(Service.POOL, "" + (200 << 20));
  }

  @Test
  void takingTheCoresPartOutBringsItsDefaultsBack() throws Exception {
    Files.writeString(folder.resolve("box.bndrun"), "-include: ${sysmem.boards}/generic.bndrun");
    Files.writeString(
        folder.resolve("box.json"), "{\"sysmem.core\": {\"system.capacity\": \"8MiB\"}}");
    service.boot();

    Files.writeString(folder.resolve("box.json"), "{}");
    service.shell("sysmem:reload").succeeded();

    assertEquals(Map.of("Sysmem-core", "null"), service.capacities());
  }

  @Test
  void aNewSocketLimitKeepsTheClientsConnected() throws Exception {
    service.boot();
    try (var peer = SocketChannel.open(UnixDomainSocketAddress.of(folder.resolve("allocator")))) {
      var replies = new Scanner(Channels.newInputStream(peer), UTF_8).useDelimiter("\0");
      for (String limit : List.of("5", "1")) {
        reload("'sysmem.socket': {}", "'sysmem.socket': {'max.connections': " + limit + "}")
            .succeeded();

        peer.write(UTF_8.encode("{\"method\": \"org.sysmem.allocator.Inspect\"}\0"));
        assertThat(replies.next()).contains(Service.POOL);
      }
    }
  }
}
