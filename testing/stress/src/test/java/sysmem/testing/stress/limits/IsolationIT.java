package sysmem.testing.stress.limits;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.testing.stress.limits.Box.MIB;
import static sysmem.testing.stress.limits.Box.PAGE;
import static sysmem.testing.stress.limits.Box.buffersOf;
import static sysmem.testing.stress.limits.Box.bytes;
import static sysmem.testing.stress.limits.Box.of;
import static sysmem.testing.stress.limits.Box.refusal;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.junit.jupiter.api.Test;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.heap.Heap;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpace;
import sysmem.api.region.AddressSpaces;
import sysmem.api.region.Placement;
import sysmem.support.linux.Descriptor;
import sysmem.testing.stress.Boards;

/** Nobody reaches another's bytes, or uses up the process. */
class IsolationIT extends BoxTest {
  private static Map<Object, Integer> memfdNumbersByFile() {
    var numbers = new HashMap<Object, Integer>();
    for (File link : new File("/proc/self/fd").listFiles()) {
      try {
        if (Files.readSymbolicLink(link.toPath()).toString().contains("memfd:")) {
          numbers.put(
              Files.getAttribute(link.toPath(), "fileKey"), Integer.valueOf(link.getName()));
        }
      } catch (IOException _) {
        // It has been closed since, as the listing's own always has.
        continue;
      }
    }
    return numbers;
  }

  @Test
  void noDescriptorOfAHeapOrAnImportCanBeImported() throws Exception {
    Set<Object> ofEarlierBoxes = memfdNumbersByFile().keySet();
    boot();
    var vendors = new HeapType(1L << 60 | 7);
    box.register(Heap.class, new VendorHeap(vendors, _ -> {}));
    box.keep(a.handle(bytes(PAGE)));
    box.keep(a.handle(bytes(PAGE).permittedHeaps(vendors)));
    a.handle(bytes(2 * PAGE)).close();
    try (Descriptor own = Descriptor.memfd("sysmem:own", PAGE)) {
      box.keep(a.service(Descriptors.class).importBuffer(own.number()));
    }

    Map<Object, Integer> numbers = memfdNumbersByFile();
    numbers.keySet().removeAll(ofEarlierBoxes);

    assertThat(numbers).as("two buffers, an import and the pool").hasSizeGreaterThanOrEqualTo(4);
    for (int number : numbers.values()) {
      assertThrows(SysmemException.class, () -> b.service(Descriptors.class).importBuffer(number));
    }
  }

  @Test
  void anExportIsForItsOwnUserAloneAndAnotherBundleNeedsACopyToImport() throws Exception {
    boot();
    try (OpenDescriptor export = box.keep(a.handle(bytes(PAGE))).export()) {
      assertEquals(
          "rw-------",
          PosixFilePermissions.toString(
              Files.getPosixFilePermissions(Path.of("/proc/self/fd/" + export.number()))));
      assertThrows(
          SysmemException.class, () -> b.service(Descriptors.class).importBuffer(export.number()));
      a.service(Descriptors.class).importBuffer(export.number()).close();
      try (Descriptor copy = Descriptor.duplicate(export.number())) {
        b.service(Descriptors.class).importBuffer(copy.number()).close();
      }
    }
  }

  @Test
  void aLockIsItsOwnersToEndAndEndsWhenThatBundleStops() throws Exception {
    boot("'system.capacity': '1MiB'");
    BufferCollectionToken root = a.allocator().allocateSharedCollection();
    BufferCollection reading =
        box.keep(b.join(root.duplicate(Right.READ_ONLY), of(0, bytes(MIB).discardable(true))));
    BufferHandle writer =
        buffersOf(box.keep(a.join(root, of(1, bytes(MIB).discardable(true))))).handles().getFirst();
    BufferHandle reader = buffersOf(reading).handles().getFirst();
    writer.lock();

    refusal(Status.BAD_STATE, reader::unlock);
    refusal(Status.NO_MEMORY, () -> b.handle(bytes(MIB)));

    a.stop();
    box.keep(b.handle(bytes(MIB)));
    assertTrue(reader.lock());
  }

  @Test
  void aLockGoesWithItsHandleToAnAdopter() throws Exception {
    boot("'system.capacity': '1MiB'");
    BufferHandle handle = box.keep(a.handle(bytes(MIB).discardable(true)));
    handle.lock();
    b.allocator().adopt(handle);
    a.stop();

    refusal(Status.NO_MEMORY, () -> b.handle(bytes(MIB)));
    handle.unlock();
    b.handle(bytes(MIB)).close();
  }

  @Test
  void leakedRingBuffersAreRefusedByNameAndLeaveMappingsForOthers() throws Exception {
    boot();
    BufferHandle page = box.keep(a.handle(bytes(PAGE)));
    BiFunction<Box.App, BufferHandle, AddressSpace> ring =
        (app, handle) -> {
          AddressSpace space = app.service(AddressSpaces.class).reserve(2 * PAGE);
          space.root().map(handle, 0, PAGE, AddressRegion.Protection.READ_WRITE, Placement.at(0));
          space
              .root()
              .map(handle, 0, PAGE, AddressRegion.Protection.READ_WRITE, Placement.at(PAGE));
          return space;
        };
    var leaked = box.keep(new ArrayList<AddressSpace>());
    long kernelLimit =
        Long.parseLong(Files.readAllLines(Path.of("/proc/sys/vm/max_map_count")).getFirst());

    // It stops short of the kernel's limit, at which the JVM would abort.
    SysmemException refused =
        refusal(
            Status.NO_MEMORY,
            () -> {
              while (leaked.size() < kernelLimit / 3) {
                leaked.add(ring.apply(a, page));
              }
            });

    assertThat(refused).hasMessageContainingAll("bundle a", "max.mappings");
    ring.apply(b, box.keep(b.handle(bytes(PAGE)))).close();
    leaked.forEach(AddressSpace::close);
    ring.apply(a, page).close();
  }

  @Test
  void onePageBuffersAreRefusedByNameAndLeaveDescriptorsForOthers() throws Exception {
    boot("'max.descriptors': 100", Boards.PLAIN_POOL);
    Buffers held = a.buffers(of(64, bytes(PAGE)));

    assertThat(refusal(Status.NO_MEMORY, () -> a.buffers(of(37, bytes(PAGE)))))
        .hasMessageContainingAll("bundle a", "has 64 descriptors", "max.descriptors allows 100");

    b.buffers(of(64, bytes(PAGE))).close();
    a.buffers(of(64, bytes(PAGE).contiguousRequired(true))).close();
    var exports = new ArrayList<OpenDescriptor>();
    refusal(
        Status.NO_MEMORY,
        () -> {
          while (exports.size() < 100) {
            exports.add(held.handles().getFirst().export());
          }
        });
    assertEquals(36, exports.size());
    exports.forEach(OpenDescriptor::close);
    a.buffers(of(36, bytes(PAGE))).close();
  }

  @Test
  void oneBundleCannotReserveEveryAddress() throws Exception {
    boot();
    var spaces = box.keep(new ArrayList<AddressSpace>());

    assertThat(
            refusal(
                Status.NO_MEMORY,
                () -> {
                  while (true) {
                    spaces.add(a.service(AddressSpaces.class).reserve(1L << 36));
                  }
                }))
        .hasMessageContaining("bundle a");

    b.service(AddressSpaces.class).reserve(1L << 35).close();
    a.stop();
  }
}
