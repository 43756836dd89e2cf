package sysmem.tck;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;

/**
 * Asks the kernel about a block's memory, so that a broken heap fails a test and does not crash it.
 */
final class Mappings {
  private record Mapping(
      long start, long end, String permissions, long fileOffset, String inode, String name) {}

  private Mappings() {}

  /** Returns the requested part of a block's memory, having checked that it is safe to touch. */
  static MemorySegment usable(Block block, BlockRequest request) {
    MemorySegment memory =
        block
            .memory()
            .orElseThrow(
                () ->
                    new AssertionError(
                        "the block offers no memory; if it should not, override read and write"));
    assertTrue(
        memory.isNative() && !memory.isReadOnly(), "a block's memory is native and writable");
    assertTrue(
        memory.byteSize() >= request.sizeBytes(), "a block's memory is as large as requested");
    assertTrue(
        memory.isAccessibleBy(Thread.ofPlatform().unstarted(() -> {})),
        "any thread can use a block's memory");
    assertTrue(
        memory.scope().isAlive()
            && isMapped(memory.address())
            && isMapped(memory.address() + request.sizeBytes() - 1),
        "a live block's memory stays mapped");
    return memory.asSlice(0, request.sizeBytes());
  }

  /** Tells whether the memory is something other than a device's or a dma-buf's. */
  static boolean isOrdinary(MemorySegment memory) {
    String name = at(memory.address()).orElseThrow().name();
    return name.startsWith("/dev/shm/")
        || name.startsWith("/dev/zero")
        || !(name.startsWith("/dev/") || name.contains("dmabuf") || name.contains("hugepage"));
  }

  /** Returns the inode and the offset in it that some memory starts at. */
  static String source(MemorySegment memory) {
    Mapping mapping = at(memory.address()).orElseThrow();
    return mapping.inode() + " at " + (mapping.fileOffset() + memory.address() - mapping.start());
  }

  /** Returns where the mapping that holds some memory starts. */
  static long startOf(MemorySegment memory) {
    return at(memory.address()).orElseThrow().start();
  }

  /** Returns the size of a page. */
  static long pageSizeBytes() {
    return all().mapToLong(mapping -> Long.lowestOneBit(mapping.end())).min().orElseThrow();
  }

  /** Counts this process's descriptors and shared mappings. */
  static long countWithDescriptors() throws IOException {
    try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
      return descriptors.count()
          + all().filter(mapping -> mapping.permissions().endsWith("s")).count();
    }
  }

  private static boolean isMapped(long address) {
    return at(address).filter(mapping -> mapping.permissions().startsWith("rw")).isPresent();
  }

  private static Optional<Mapping> at(long address) {
    return all()
        .filter(mapping -> mapping.start() <= address && address < mapping.end())
        .findFirst();
  }

  private static Stream<Mapping> all() {
    try {
      return Files.readAllLines(Path.of("/proc/self/maps"), StandardCharsets.ISO_8859_1).stream()
          .map(line -> line.split("-(?=\\p{XDigit}{8})| +", 7))
          .map(
              parts ->
                  new Mapping(
                      Long.parseUnsignedLong(parts[0], 16),
                      Long.parseUnsignedLong(parts[1], 16),
                      parts[2],
                      Long.parseUnsignedLong(parts[3], 16),
                      parts[5],
                      parts[6]));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
