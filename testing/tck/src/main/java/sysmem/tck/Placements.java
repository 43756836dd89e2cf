package sysmem.tck;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.foreign.MemorySegment;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Function;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;

/** Checks the offsets that a heap gives for its live blocks. */
final class Placements {
  private Placements() {}

  static void check(List<Block> blocks, OptionalLong capacityBytes) {
    assertTrue(
        blocks.stream().allMatch(block -> block.poolOffsetBytes().isPresent()),
        "if one block has an offset, all have");
    long endBytes = 0;
    for (Block block :
        blocks.stream().sorted(Comparator.comparingLong(Placements::offsetOf)).toList()) {
      assertTrue(
          offsetOf(block) >= endBytes,
          "the offset " + offsetOf(block) + " is negative, or lies within another block");
      endBytes = offsetOf(block) + block.sizeBytes();
    }
    assertTrue(
        endBytes <= capacityBytes.orElse(endBytes),
        "a block ends at the offset " + endBytes + ", beyond the capacity");
    checkBase(blocks, "physical address", Block::physicalAddress);
    checkBase(
        blocks,
        "address in memory",
        block ->
            hasOwnFile(block)
                ? OptionalLong.empty()
                : block.memory().stream().mapToLong(MemorySegment::address).findFirst());
  }

  /** Addresses say nothing where a heap maps each block on its own. */
  private static void checkBase(
      List<Block> blocks, String kind, Function<Block, OptionalLong> address) {
    List<Block> known = blocks.stream().filter(block -> address.apply(block).isPresent()).toList();
    boolean isOneMapping =
        known.stream()
                .flatMap(block -> block.memory().stream())
                .map(Mappings::startOf)
                .distinct()
                .count()
            <= 1;
    if (isOneMapping) {
      assertTrue(
          known.stream()
                  .mapToLong(block -> address.apply(block).getAsLong() - offsetOf(block))
                  .distinct()
                  .count()
              <= 1,
          "each block's " + kind + " is the pool's plus its offset");
    }
  }

  private static boolean hasOwnFile(Block block) {
    return block.file().filter(file -> file.kind() != BackingFile.Kind.SHARED).isPresent();
  }

  private static long offsetOf(Block block) {
    return block.poolOffsetBytes().orElseThrow();
  }
}
