package sysmem.testing.stress.socket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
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
import sysmem.api.BufferInfo;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.peer.Peers;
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
  void aBundleTakesAProcessesTokenAndAProcessJoinsABundleLate() throws Exception {
    boot();
    Wire wire = connect();
    BufferCollection collection;
    try (Descriptor token = wire.call("AllocateShared", "'name': 'shared'").descriptor()) {
      collection = allocator.bind(descriptors.importToken(token.number()));
      assertEquals("NotAToken", wire.call("Bind", "'token_fd': 0", token).error());
    }
    collection.setConstraints(pages(3));
    Buffers buffers = collection.awaitBuffers(Wire.PATIENCE);
    buffers.handles().get(2).write(0, MemorySegment.ofArray(new byte[] {7}));

    wire.bind(exported(collection.attachToken()));
    Descriptor third = wire.ask(1, 0, CONTIGUOUS).descriptors().get(2);

    assertEquals(7, Wire.firstByte(third));
    BufferInfo info = descriptors.lookUp(third.number());
    assertEquals(
        List.of(buffers.collectionId(), 2), List.of(info.collectionId(), info.bufferIndex()));
    assertThat(snapshot().collections.getFirst().buffers)
        .extracting(buffer -> buffer.poolOffsetBytes)
        .containsExactly(0L, 4096L, 8192L);
  }

  @Test
  void aTokenOutlivesItsMakerAndItsLastCloseFailsTheCollection() throws Exception {
    boot();
    Wire maker = connect();
    Descriptor token = Descriptor.duplicate(maker.call("AllocateShared", "").descriptor().number());
    maker.socket.shutDown();
    assertTrue(maker.next().isEmpty());
    Wire heir = connect();
    Descriptor child = heir.call("Duplicate", "'token_fd': 0", token).descriptor();
    maker.close();
    heir.bind(token);
    assertThat(heir.call("GetBuffers", "'node': 1").parameters().getJsonArray("waiting_for"))
        .hasSize(2);

    child.close();

    assertThat(heir.ask(1, 1, "").outcome())
        .startsWith("Failed PEER_CLOSED")
        .endsWith("its descriptor was closed unused");
  }

  @Test
  void aOnewayReleaseCountsAlthoughThePeerIsGoneAtOnce() throws Exception {
    boot();
    for (int i = 0; i < 200; i++) {
      BufferCollectionToken root = allocator.allocateSharedCollection();
      try (Wire wire = connect();
          Descriptor token = exported(root.duplicate())) {
        wire.send(Wire.message("Inspect", ""));
        wire.send(
            "{'method': 'org.sysmem.allocator.ReleaseToken', 'oneway': true, 'parameters':"
                + " {'token_fd': 0}}\0",
            token);
      }
      try (BufferCollection collection = allocator.bind(root)) {
        collection.setConstraints(pages(1));
        collection.awaitBuffers(Wire.PATIENCE).close();
      }
    }
  }

  @Test
  void aOnewayCallThatFailsFailsItsNode() throws Exception {
    boot();
    BufferCollectionToken root = allocator.allocateSharedCollection();
    Wire wire = connect();
    wire.bind(exported(root.duplicate()));

    wire.send(
        "{'method': 'org.sysmem.allocator.SetConstraints', 'oneway': true, 'parameters': {'node':"
            + " 1, 'constraints': {'usgae': {}}}}\0");

    assertThat(await(root.whenFailed())).hasMessageContaining("usgae");
    assertThat(wire.call("GetBuffers", "'node': 1").outcome()).contains("usgae");
  }

  @Test
  void aPeerThatDiesWhileItWaitsIsNoticedAtOnce() throws Exception {
    boot();
    BufferCollectionToken root = allocator.allocateSharedCollection();
    Wire wire = connect();
    wire.bind(exported(root.duplicate()));
    wire.send(Wire.message("GetBuffers", "'node': 1, 'timeout_ms': 9223372036854775807"));

    wire.close();

    assertThat(await(root.whenFailed())).hasMessageContaining("its connection closed");
  }

  @Test
  void nodeRefsNamesAndAbortsWorkAcrossConnections() throws Exception {
    boot();
    BufferCollectionToken root = allocator.allocateSharedCollection();
    Wire first = connect();
    Wire second = connect();
    List<Descriptor> children =
        first
            .call(
                "CreateGroup",
                "'token_fd': 0, 'rights': ['read_write', 'read_only']",
                exported(root.duplicate()))
            .descriptors();
    String ref =
        first
            .call("GetNodeRef", "'token_fd': 0", children.getFirst())
            .parameters()
            .getString("node_ref");
    second.bind(children.getLast());
    for (String call :
        List.of(
            "SetName 'priority': 9, 'name': 'video'",
            "SetDebugClientInfo 'name': 'gpu'",
            "SetDebugTimeout 'timeout_ms': 60000")) {
      assertEquals(
          "", second.call(call.split(" ", 2)[0], "'node': 1, " + call.split(" ", 2)[1]).error());
    }

    assertTrue(
        second
            .call("IsAlternateFor", "'node': 1, 'node_ref': '" + ref + "'")
            .parameters()
            .getBoolean("alternate"));
    assertEquals("video", snapshot().collections.getFirst().name);
    second.call("Abort", "'node': 1, 'reason': 'no \\u001b shader'");
    assertThat(await(root.whenFailed()).getMessage())
        .contains("'gpu'", "shader")
        .doesNotContain("\u001b");
    assertEquals("NoSuchNode", second.call("Release", "'node': 1").error());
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
