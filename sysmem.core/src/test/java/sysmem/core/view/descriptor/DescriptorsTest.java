package sysmem.core.view.descriptor;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.NOW;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.PATIENCE;
import static sysmem.core.fixture.Given.pages;
import static sysmem.core.fixture.Given.refusal;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.BufferHandle;
import sysmem.api.Mapping;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.descriptor.DescriptorListener;
import sysmem.api.descriptor.DescriptorSocket;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.heap.HeapProperties;
import sysmem.core.fixture.Rig;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.support.linux.Descriptor;
import sysmem.support.memory.MemfdPoolHeap;
import sysmem.support.reserve.Surroundings;

class DescriptorsTest {
  @RegisterExtension final Rig rig = new Rig();

  private final Descriptors descriptors = rig.services.descriptors();
  private Path path;
  private DescriptorListener listener;

  @BeforeEach
  void listen(@TempDir Path folder) {
    path = folder.resolve("socket");
    listener = descriptors.listen(path);
  }

  private void awaitFreeing() {
    assertTrue(
        assertDoesNotThrow(
            () -> rig.heap.closed.tryAcquire(PATIENCE.toSeconds(), TimeUnit.SECONDS)));
  }

  private boolean isFreed() {
    rig.time.advance(Duration.ofSeconds(1));
    return rig.heap.liveCount.get() == 0;
  }

  private static long firstWord(BufferHandle handle) {
    long[] word = new long[1];
    handle.read(0, MemorySegment.ofArray(word));
    return word[0];
  }

  private static void tell(OtherProcess other, String... commands) throws IOException {
    for (String command : commands) {
      assertEquals("done", other.ask(command));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBufferStaysChargedUntilTheOtherProcessLetsGoOrIsKilled(boolean killed) throws Exception {
    var other = new OtherProcess(path);
    try (other;
        DescriptorSocket socket = listener.accept(PATIENCE)) {
      try (BufferHandle handle = rig.loneHandle(pages(1));
          OpenDescriptor exported = handle.export()) {
        handle.write(0, MemorySegment.ofArray(new long[] {21}));
        socket.send(exported, PATIENCE);
        tell(other, "receive", "map", "double");
        assertEquals(42, firstWord(handle));
      }
      assertFalse(isFreed());
      tell(other, "close");
      assertFalse(isFreed(), "a mapping alone holds it");
      assertEquals(PAGE, rig.engine.heaps().describe().getFirst().usedBytes);

      if (killed) {
        other.process().destroyForcibly().waitFor();
      } else {
        tell(other, "unmap");
      }

      // No time passes: it is the kernel that says when to look.
      awaitFreeing();
      rig.time.advance(Duration.ofSeconds(1));
      assertEquals(0, rig.time.pendingCount());
    }
  }

  @Test
  void aDescriptorInASocketsQueueHoldsTheBufferToo() {
    try (DescriptorSocket sender = descriptors.connect(path);
        DescriptorSocket receiver = listener.accept(PATIENCE)) {
      try (BufferHandle handle = rig.loneHandle(pages(1));
          OpenDescriptor exported = handle.export()) {
        sender.send(exported, PATIENCE);
      }
      assertFalse(isFreed());

      receiver.receive(PATIENCE).close();

      awaitFreeing();
    }
  }

  @Test
  void anotherProcesssMemfdBecomesABufferThatOutlivesIt() throws Exception {
    BufferHandle imported;
    try (var other = new OtherProcess(path);
        DescriptorSocket socket = listener.accept(PATIENCE)) {
      tell(other, "offer");
      try (OpenDescriptor received = socket.receive(PATIENCE)) {
        imported = descriptors.importBuffer(received.number());
      }
    }

    assertEquals(99, firstWord(imported));
    assertEquals(Right.ALL, imported.rights());
    refusal(Status.NOT_SUPPORTED, imported::export);
  }

  @Test
  void anExportedMemfdIsSealedAgainstResizing() {
    try (OpenDescriptor exported = rig.loneHandle(pages(2)).export();
        Descriptor file = Descriptor.duplicate(exported.number())) {
      assertThatThrownBy(() -> file.growTo(PAGE)).hasMessageContaining("EPERM");
      assertThatThrownBy(() -> file.growTo(3 * PAGE)).hasMessageContaining("EPERM");
    }
  }

  @Test
  void aReadOnlyHandleIsExportedOnlyWhereTheBoardAllowsAndComesBackReadOnly() {
    BufferHandle readOnly = rig.loneHandle(pages(1)).duplicate(Right.READ_ONLY);
    assertThat(refusal(Status.ACCESS_DENIED, readOnly::export))
        .hasMessageContaining("allow.export.read.only");

    rig.configure(new BoardPolicy.Exports(false, true, Set.of()), PressureSource.NONE);

    try (OpenDescriptor exported = readOnly.export();
        BufferHandle imported = descriptors.importBuffer(exported.number());
        Mapping mapping = imported.map()) {
      assertEquals(Right.READ_ONLY, imported.rights());
      assertTrue(mapping.segment().isReadOnly());
    }
  }

  @Test
  void whatADescriptorWouldGiveMoreThanIsNotExported() {
    try (var pool =
        new MemfdPoolHeap(
            HeapProperties.builder("export-pool", HeapType.SYSTEM_RAM)
                .contiguous(true)
                .capacityBytes(4 * PAGE),
            PAGE,
            0)) {
      rig.engine.heaps().add(pool);
      BufferHandle own = rig.loneHandle(pages(2));

      refusal(Status.NOT_SUPPORTED, rig.loneHandle(pages(1).contiguousRequired(true))::export);
      refusal(Status.NOT_SUPPORTED, own.slice(0, PAGE)::export);
      refusal(
          Status.ACCESS_DENIED,
          own.duplicate(EnumSet.complementOf(EnumSet.of(Right.TRANSFER)))::export);
      own.slice(0, 2 * PAGE).export().close();
    }
  }

  @Test
  void onlyWhatCannotShrinkUnderUsIsImported() throws IOException {
    Path unsealed =
        Files.write(Files.createTempFile(Path.of("/dev/shm"), "sysmem", ""), new byte[100]);
    try {
      for (Path file :
          List.of(unsealed, unsealed.getParent(), Path.of("/dev/zero"), Path.of("pom.xml"))) {
        try (Descriptor opened = Descriptor.open(file, Descriptor.READ_ONLY)) {
          refusal(Status.INVALID_ARGS, () -> descriptors.importBuffer(opened.number()));
        }
      }
    } finally {
      Files.delete(unsealed);
    }
    refusal(Status.INVALID_ARGS, () -> descriptors.importBuffer(-1));
  }

  @Test
  void socketsSayWhatWentWrong() throws IOException {
    refusal(Status.TIMED_OUT, () -> listener.accept(NOW));
    refusal(Status.ALREADY_EXISTS, () -> descriptors.listen(path));
    refusal(Status.NOT_FOUND, () -> descriptors.connect(path.resolveSibling("nobody")));
    refusal(Status.INVALID_ARGS, () -> descriptors.connect(Path.of("x".repeat(200))));
    SocketChannel plain = SocketChannel.open(UnixDomainSocketAddress.of(path));
    DescriptorSocket socket = listener.accept(PATIENCE);
    refusal(Status.TIMED_OUT, () -> socket.receive(NOW));

    plain.write(ByteBuffer.allocate(1));
    plain.close();

    refusal(Status.INVALID_ARGS, () -> socket.receive(PATIENCE));
    refusal(Status.PEER_CLOSED, () -> socket.receive(PATIENCE));
    refusal(Status.PEER_CLOSED, () -> socket.send(rig.loneHandle(pages(1)).export(), PATIENCE));
  }

  @Test
  void anOwnerThatStopsLosesItsDescriptorsAndSocketsWhichEndsAWait() throws Exception {
    OpenDescriptor exported = rig.loneHandle(pages(1)).export();
    var waiting =
        CompletableFuture.supplyAsync(
            () -> refusal(Status.BAD_STATE, () -> listener.accept(Duration.ofDays(1))));

    rig.client.stop();

    waiting.get(30, SECONDS);
    refusal(Status.BAD_STATE, exported::number);
    assertFalse(Files.exists(path));
    awaitFreeing();
  }

  @Test
  void aDetachedNumberOutlivesItsOwnerAndKeepsTheBuffer() {
    OpenDescriptor exported = rig.loneHandle(pages(1)).export();
    int number = exported.number();

    assertEquals(number, exported.detach());
    refusal(Status.BAD_STATE, exported::detach);
    exported.close();
    rig.client.stop();

    assertFalse(isFreed());
    Descriptor.adopt(number, "detached").close();
    awaitFreeing();
  }

  @Test
  void whatIsImportedAsInaccessibleIsNeverMapped() throws IOException {
    try (Descriptor file = Descriptor.memfd("kept-dark", PAGE);
        BufferHandle imported = descriptors.importInaccessible(file.number())) {
      refusal(Status.NOT_SUPPORTED, imported::map);
      imported.pin().close();
      assertThat(Files.readString(Path.of("/proc/self/maps"))).doesNotContain("kept-dark");
    }
  }

  @Test
  void aPoolThatStandsForADmaHeapGivesEachBufferADescriptor() {
    try (var pool =
        new MemfdPoolHeap(
            HeapProperties.builder("twin", HeapType.SYSTEM_RAM)
                .contiguous(true)
                .capacityBytes(4 * PAGE),
            PAGE,
            0,
            true,
            List.of(),
            Surroundings.of(""))) {
      rig.engine.heaps().add(pool);
      BufferHandle handle = rig.loneHandle(pages(1).contiguousRequired(true));
      handle.write(0, MemorySegment.ofArray(new long[] {7}));

      try (OpenDescriptor exported = handle.export();
          BufferHandle imported = descriptors.importBuffer(exported.number())) {
        assertEquals(7, firstWord(imported));
      }
    }
  }

  @Test
  void anotherBundlesOpenExportCannotBeImportedUntilItIsDetached() {
    Descriptors other = rig.engine.servicesFor(rig.engine.newClient("other", 8)).descriptors();
    OpenDescriptor exported = rig.loneHandle(MemoryConstraints.builder().minSizeBytes(1)).export();

    assertThatThrownBy(() -> other.importBuffer(exported.number()))
        .hasMessageContaining("belongs to bundle app");

    try (Descriptor given = Descriptor.adopt(exported.detach(), "a gift")) {
      other.importBuffer(given.number()).close();
    }
  }
}
