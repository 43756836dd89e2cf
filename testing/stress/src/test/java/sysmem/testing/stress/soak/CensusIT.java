package sysmem.testing.stress.soak;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.ref.Reference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.support.linux.Platform;
import sysmem.support.memory.MemfdBlock;

/** The soak can fail: each kind of leak shows. */
class CensusIT {
  @Test
  void aLeakOfEachKindIsNamedAndGoesOnceItIsMended() throws Exception {
    var census = new Census();
    Map<String, Long> before = census.leastWithin(Duration.ZERO);
    var end = new CompletableFuture<Void>();
    var loaders = new ArrayList<ClassLoader>(List.of(new ClassLoader() {}));
    census.retire(loaders.getFirst());
    var blocks = new ArrayList<Block>();
    var ballast = new ArrayList<>(List.of(new byte[8 << 20]));
    for (int i = 0; i < 5; i++) {
      Thread.ofPlatform().daemon().start(end::join);
      blocks.add(
          new MemfdBlock(
              BlockRequest.builder(i, Platform.pageSizeBytes(), CoherencyDomain.CPU).build()));
    }

    assertThatThrownBy(() -> census.requireNoGrowth(before, Duration.ZERO))
        .hasMessageContainingAll(
            "Java heap grew",
            "descriptors grew",
            "mappings grew",
            "threads grew",
            "class loaders grew");

    end.complete(null);
    blocks.forEach(Block::close);
    loaders.clear();
    ballast.clear();
    assertThat(census.requireNoGrowth(before, Duration.ofSeconds(30)))
        .containsEntry("old class loaders", 0L);
  }

  @Test
  void thePathThatKeepsAClassLoaderIsShown() throws Exception {
    var census = new Census();
    var holder = new AtomicReference<ClassLoader>(new ClassLoader() {});
    census.retire(holder.get());

    assertThat(census.retentionPaths()).contains("It is kept by a root", "AtomicReference.value");

    Reference.reachabilityFence(holder);
  }
}
