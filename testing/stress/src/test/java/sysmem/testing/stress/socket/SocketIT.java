package sysmem.testing.stress.socket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.osgi.framework.Bundle;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.peer.Peers;
import sysmem.socket.Wire;
import sysmem.support.linux.Descriptor;
import sysmem.testing.stress.Boards;
import sysmem.testing.stress.soak.Census;

/** What peers that behave can count on. */
class SocketIT extends ServedTest {
  private static final String SECURE =
      "'secure_required': true, 'inaccessible_domain_supported': true, 'cpu_domain_supported':"
          + " false";

  private static Constraints pages(int camping) {
    return Constraints.builder(Usage.CPU_WRITE)
        .camping(camping)
        .memory(MemoryConstraints.builder().minSizeBytes(4096).contiguousRequired(true).build())
        .build();
  }

  @Test
  void aUsersConnectionsShareOneQuota() throws Exception {
    boot("'quotas': ['" + ME + "; limit=12KiB']");
    assertEquals("", connect().allocate(2, "").outcome());

    assertThat(connect().allocate(2, "").outcome())
        .startsWith("Failed NO_MEMORY process " + ME)
        .contains("over its quota");
  }

  @Test
  void secureMemoryGoesToNoProcessByDefault() throws Exception {
    boot();
    assertThat(connect().allocate(1, SECURE).outcome())
        .startsWith("Failed ACCESS_DENIED")
        .contains("secure.bundles");
  }

  @Test
  void aNamedUserGetsAStandInThatKeepsEmulatedSecureMemory() throws Exception {
    boot("'secure.bundles': ['" + ME + "']");
    Wire wire = connect();
    Descriptor buffer = wire.allocate(1, SECURE).descriptor();

    wire.call("Release", "'node': 1");

    assertTrue(descriptors.lookUp(buffer.number()).settings().isSecure());
    assertThat(snapshot().collections.getFirst().buffers.getFirst().holds)
        .extracting(hold -> hold.kind)
        .containsExactly(HoldDTO.Kind.ELSEWHERE);
  }

  @Test
  void whatCannotBeExportedIsRefusedByName() throws Exception {
    boot(Boards.PLAIN_POOL);
    assertThat(connect().allocate(1, "'discardable': true").outcome())
        .contains("NOT_SUPPORTED", "'Sysmem-core' cannot export discardable");

    Bundle service = container.context().getBundle("sysmem.socket");
    service.stop();
    BufferCollection early = allocator.allocateNonSharedCollection();
    early.setConstraints(pages(1));
    service.start();
    Wire late = connect();
    late.bind(exported(early.attachToken()));
    assertThat(late.ask(1, 0, "").outcome())
        .contains("NOT_SUPPORTED", "'SysmemContiguousPool' cannot export");
    assertTrue(early.isAllocated());
  }

  @Test
  void onlyABundleThatTheBoardNamesOpensClientsForOthers() throws Exception {
    boot();
    assertEquals(
        Status.ACCESS_DENIED,
        assertThrows(SysmemException.class, container.service(Peers.class)::openBridge).status());
  }

  @Test
  void aHeapIsSwappedUnderAPeerAndItsPoolStaysWhole() throws Exception {
    boot();
    Wire holder = connect();

    holder.allocate(2, CONTIGUOUS).descriptor();
    Bundle heap = container.context().getBundle("heap.contiguous");
    heap.stop();
    Wire waiter = connect();
    waiter.bind(waiter.call("AllocateShared", "").descriptor());
    CompletableFuture<Wire.Reply> reply =
        CompletableFuture.supplyAsync(() -> waiter.ask(1, 1, CONTIGUOUS));

    heap.start();

    await(reply).descriptor();
    assertEquals("", holder.call("GetBuffers", "'node': 1").outcome());
    assertThat(snapshot().collections.getLast().buffers.getFirst().poolOffsetBytes).isEqualTo(8192);
  }

  @ParameterizedTest
  @ValueSource(strings = {"sysmem.socket", "sysmem.core"})
  void afterARestartPeersKeepTheirBuffersAndCanConnectAgain(String name) throws Exception {
    boot();
    Wire wire = connect();
    Descriptor buffer = wire.allocate(1, CONTIGUOUS).descriptor();
    Files.write(
        Path.of("/proc/self/fd/" + buffer.number()), new byte[] {5}, StandardOpenOption.WRITE);

    container.context().getBundle(name).stop();
    assertTrue(wire.next().isEmpty());
    assertThat(folder.resolve("allocator")).doesNotExist();
    container.context().getBundle(name).start();

    assertEquals(0, Wire.firstByte(connect().allocate(1, CONTIGUOUS).descriptor()));
    assertEquals(5, Wire.firstByte(buffer));
    assertThat(snapshot().collections).hasSize(2);
  }

  @Test
  void twoHundredPeersShareOneCollectionAndLeaveNothing() throws Exception {
    boot();
    var census = new Census();
    shareAmong(2);
    Map<String, Long> before = census.leastWithin(Duration.ofSeconds(3));

    shareAmong(200);

    census.requireNoGrowth(before, Wire.PATIENCE);
  }

  private void shareAmong(int peerCount) throws Exception {
    BufferCollectionToken root = allocator.allocateSharedCollection();
    var replies = new ArrayList<Future<Wire.Reply>>();
    try (ExecutorService threads =
        Executors.newThreadPerTaskExecutor(Thread.ofPlatform().factory())) {
      for (int i = 0; i < peerCount; i++) {
        Wire wire = connect();
        wire.bind(exported(root.duplicate()));
        replies.add(threads.submit(() -> wire.ask(1, 0, "")));
      }
      BufferCollection collection = allocator.bind(root);
      collection.setConstraints(pages(2));
      for (Future<Wire.Reply> reply : replies) {
        assertThat(reply.get().descriptors()).hasSize(2);
      }
      assertThat(snapshot().collections.getFirst().nodes).hasSize(peerCount + 1);
      CompletionStage<Void> released = collection.whenReleased(0);
      disconnectAll();
      await(released);
    }
  }
}
