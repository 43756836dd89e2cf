package sysmem.testing.stress.model;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.SysmemException;
import sysmem.api.secure.PhysicalRange;
import sysmem.core.runtime.client.Client;
import sysmem.testing.firmware.SimulatedSoc;

/** The handles, mappings and pins that clients hold, and what the model says is in each buffer. */
final class Holdings {
  /** One reference to a buffer. Its owner is null if it outlives whoever made it. */
  private record Holding(
      long bufferId, Client owner, AutoCloseable real, Supplier<byte[]> reader) {}

  private final List<Holding> holdings = new ArrayList<>();
  private final Map<Long, Byte> fillById = new HashMap<>();
  private final Set<Long> secureIds = new HashSet<>();
  private final SimulatedSoc soc;
  private final Random random;

  Holdings(SimulatedSoc soc, Random random) {
    this.soc = soc;
    this.random = random;
  }

  /** Takes a delivery. A buffer that nobody has written must be all zeroes. */
  void receive(Buffers buffers, Client owner) {
    for (BufferHandle handle : buffers.handles()) {
      if (buffers.settings().isSecure()) {
        secureIds.add(handle.id());
      }
      check(add(handle, owner));
      if (random.nextBoolean()) {
        write(handle);
      }
    }
  }

  Stream<Long> bufferIds() {
    return holdings.stream().map(Holding::bufferId);
  }

  /** Does something with one of them. */
  void act() throws Exception {
    if (holdings.isEmpty()) {
      return;
    }
    Holding holding = holdings.get(random.nextInt(holdings.size()));
    check(holding);
    if (!(holding.real() instanceof BufferHandle handle) || random.nextInt(3) > 0) {
      close(holding);
      return;
    }
    switch (random.nextInt(secureIds.contains(handle.id()) ? 3 : 5)) {
      case 0 -> write(handle);
      case 1 -> add(handle.duplicate(Right.READ_ONLY), holding.owner());
      case 2 -> holdings.add(new Holding(handle.id(), null, handle.pin(), null));
      case 3 -> {
        Mapping mapping = handle.map();
        holdings.add(
            new Holding(
                handle.id(), holding.owner(), mapping, () -> mapping.segment().toArray(JAVA_BYTE)));
      }
      default -> {
        Arena arena = Arena.ofConfined();
        MemorySegment bytes = handle.map(arena);
        holdings.add(new Holding(handle.id(), null, arena, () -> bytes.toArray(JAVA_BYTE)));
      }
    }
  }

  /** Forgets what a stopped client has lost, which must be of no use any more. */
  void revoke(Client stopped) {
    for (Holding holding : List.copyOf(holdings)) {
      if (holding.owner() == stopped) {
        assertThatThrownBy(holding.reader()::get)
            .isInstanceOfAny(SysmemException.class, IllegalStateException.class);
        holdings.remove(holding);
      }
    }
  }

  void closeAll() throws Exception {
    holdings.forEach(this::check);
    while (!holdings.isEmpty()) {
      close(holdings.getLast());
    }
  }

  private void close(Holding holding) throws Exception {
    holdings.remove(holding);
    holding.real().close();
  }

  private Holding add(BufferHandle handle, Client owner) {
    holdings.add(new Holding(handle.id(), owner, handle, () -> read(handle)));
    return holdings.getLast();
  }

  /** Two buffers that overlapped would show each other's fill. */
  private void check(Holding holding) {
    if (holding.reader() != null) {
      byte[] actual = holding.reader().get();
      assertArrayEquals(
          filled(actual.length, fillById.getOrDefault(holding.bufferId(), (byte) 0)), actual);
    }
  }

  private byte[] read(BufferHandle handle) {
    byte[] bytes = new byte[(int) handle.sizeBytes()];
    if (secureIds.contains(handle.id())) {
      asDevice(
          handle, dma -> System.arraycopy(dma.read(0, bytes.length), 0, bytes, 0, bytes.length));
    } else {
      handle.read(0, MemorySegment.ofArray(bytes));
    }
    return bytes;
  }

  private void write(BufferHandle handle) {
    byte[] bytes = filled((int) handle.sizeBytes(), (byte) random.nextInt(1, 256));
    if (!handle.rights().contains(Right.WRITE)) {
      assertThrows(SysmemException.class, () -> handle.write(0, MemorySegment.ofArray(bytes)));
      return;
    }
    if (secureIds.contains(handle.id())) {
      asDevice(handle, dma -> dma.write(0, bytes));
    } else {
      handle.write(0, MemorySegment.ofArray(bytes));
    }
    fillById.put(handle.id(), bytes[0]);
  }

  private void asDevice(BufferHandle handle, Consumer<SimulatedSoc.Dma> use) {
    try (Pin pin = handle.pin();
        var dma =
            soc.startDma(
                new PhysicalRange(pin.physicalAddress().orElseThrow(), handle.sizeBytes()))) {
      use.accept(dma);
    }
  }

  private static byte[] filled(int length, byte value) {
    byte[] bytes = new byte[length];
    Arrays.fill(bytes, value);
    return bytes;
  }
}
