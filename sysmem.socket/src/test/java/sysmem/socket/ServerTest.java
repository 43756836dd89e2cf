package sysmem.socket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferInfo;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.heap.HeapProperties;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.core.runtime.policy.CostTable;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.core.runtime.policy.ReclaimPolicy;
import sysmem.core.wiring.ClientServices;
import sysmem.core.wiring.Engine;
import sysmem.socket.allocator.AllocatorInterface;
import sysmem.socket.server.Endpoint;
import sysmem.socket.server.Server;
import sysmem.support.internal.time.ThreadScheduler;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.Platform;
import sysmem.support.memory.MemfdPoolHeap;

/** The service on a real socket, over the allocator without OSGi. */
class ServerTest {
  private static final String CONTIGUOUS = "'physically_contiguous_required': true";

  @TempDir Path folder;
  private final List<Wire> wires = new ArrayList<>();
  private final Duration wait = Duration.ofSeconds(1);
  private final Engine engine =
      new Engine(
          new BoardPolicy(
              List.of(),
              List.of(HeapType.SYSTEM_RAM),
              new CostTable(List.of()),
              true,
              List.of(),
              wait,
              wait,
              BoardPolicy.Exports.STRICT,
              PressureSource.NONE,
              ClientPolicy.OPEN,
              ReclaimPolicy.OFF),
          ThreadScheduler.SHARED,
          List::of);
  private final Client bundle = engine.newClient("sysmem.socket", 1);
  private final ClientServices services = engine.servicesFor(bundle);
  private final Allocator allocator = services.allocator();
  private final Descriptors descriptors = services.descriptors();
  private MemfdPoolHeap pool;
  private Server server;

  @BeforeEach
  void serve() {
    pool =
        new MemfdPoolHeap(
            HeapProperties.builder(folder.toString(), HeapType.SYSTEM_RAM)
                .contiguous(true)
                .capacityBytes(1 << 20),
            Platform.pageSizeBytes(),
            0);
    engine.heaps().add(pool);
    server =
        new Server(
            endpoint("allocator", 0660, 100),
            services.peers(),
            new AllocatorInterface(engine.inspector(), "1"));
  }

  @AfterEach
  void stop() {
    wires.forEach(Wire::close);
    server.close();
    bundle.stop();
    engine.stop();
    pool.close();
  }

  private Endpoint endpoint(String name, int mode, int maxConnections) {
    return new Endpoint(
        Optional.of(folder.resolve(name)), mode, Optional.empty(), maxConnections, 100);
  }

  private Wire connect() {
    return connect("allocator");
  }

  private Wire connect(String name) {
    wires.add(new Wire(folder.resolve(name)));
    return wires.getLast();
  }

  private Descriptor exported(BufferCollectionToken token) {
    try (OpenDescriptor descriptor = descriptors.exportToken(token)) {
      return Descriptor.duplicate(descriptor.number());
    }
  }

  private static <T> T await(CompletionStage<T> stage) throws Exception {
    return stage.toCompletableFuture().get(Wire.PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  private static Constraints pages(int camping) {
    return Constraints.builder(Usage.CPU_WRITE)
        .camping(camping)
        .memory(MemoryConstraints.builder().minSizeBytes(4096).contiguousRequired(true).build())
        .build();
  }

  @Test
  void aBundleTakesAProcessesTokenAndAProcessJoinsABundleLate() throws Exception {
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
    assertThat(engine.inspector().snapshot().collections.getFirst().buffers)
        .extracting(buffer -> buffer.poolOffsetBytes)
        .containsExactly(0L, 4096L, 8192L);
  }

  @Test
  void aTokenOutlivesItsMakerAndItsLastCloseFailsTheCollection() throws Exception {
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
    BufferCollectionToken root = allocator.allocateSharedCollection();
    Wire wire = connect();
    wire.bind(exported(root.duplicate()));
    wire.send(Wire.message("GetBuffers", "'node': 1, 'timeout_ms': 9223372036854775807"));

    wire.close();

    assertThat(await(root.whenFailed())).hasMessageContaining("its connection closed");
  }

  @Test
  void nodeRefsNamesAndAbortsWorkAcrossConnections() throws Exception {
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
    assertEquals("video", engine.inspector().snapshot().collections.getFirst().name);
    second.call("Abort", "'node': 1, 'reason': 'no \\u001b shader'");
    assertThat(await(root.whenFailed()).getMessage())
        .contains("'gpu'", "shader")
        .doesNotContain("\u001b");
    assertEquals("NoSuchNode", second.call("Release", "'node': 1").error());
  }

  @Test
  void newLimitsPermissionsAndPathsKeepClientsConnected() throws Exception {
    Wire wire = connect();
    wire.allocate(1, "").descriptor();

    server.reconfigure(endpoint("allocator", 0600, 1));
    assertThat(connect().next().orElseThrow().outcome()).contains("max.connections");
    assertEquals(
        "rw-------",
        PosixFilePermissions.toString(Files.getPosixFilePermissions(folder.resolve("allocator"))));
    server.reconfigure(endpoint("moved", 0600, 2));

    assertThat(folder.resolve("allocator")).doesNotExist();
    assertEquals("", connect("moved").allocate(1, "").outcome());
    assertEquals("", wire.call("GetBuffers", "'node': 1").outcome());
  }

  @Test
  void aPathThatCannotBeUsedChangesNothing() throws Exception {
    Files.createFile(folder.resolve("taken"));

    assertThrows(SysmemException.class, () -> server.reconfigure(endpoint("taken", 0600, 0)));

    assertEquals("", connect().allocate(1, "").outcome());
  }

  @Test
  void theSelfTestPassesAtALimitButNotWithoutAnAllocator() {
    server.selfTest();
    server.reconfigure(endpoint("allocator", 0660, 0));
    server.selfTest();
    server.reconfigure(endpoint("allocator", 0660, 100));

    bundle.stop();

    assertThatThrownBy(server::selfTest).hasMessageContaining("this bridge is closed");
  }
}
