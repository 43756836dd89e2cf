package sysmem.testing.stress.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.memory.heaps.HeapSlot;

/** A real heap that can be swapped, behind a front that now and then breaks the contract. */
final class Source {
  private static final int CALLS_PER_FAULT = 10;

  /** Which buffers a call asked for, and what its clients should hear if it went wrong. */
  record Answer(List<Long> bufferIds, Status failure) {}

  final HeapProperties properties;
  final Set<Long> liveBufferIds = new HashSet<>();
  private final Supplier<Heap> opener;
  private final Random random;
  private final Map<String, Answer> answers = new HashMap<>();
  private Heap heap;
  private HeapSlot slot;

  Source(Supplier<Heap> opener, Random random) {
    this.opener = opener;
    this.random = random;
    heap = opener.get();
    properties = heap.properties();
  }

  boolean isPresent() {
    return slot != null;
  }

  void open() {
    heap = heap == null ? opener.get() : heap;
  }

  void register(HeapRegistry registry) {
    slot = registry.add(new Front(heap));
  }

  void stop(HeapRegistry registry) throws Exception {
    registry.withdraw(slot);
    if (heap instanceof AutoCloseable closeable) {
      closeable.close();
    }
    slot = null;
    heap = null;
  }

  Answer answerTo(String collectionName) {
    assertThat(answers).as("the heap has been asked").containsKey(collectionName);
    return answers.get(collectionName);
  }

  private final class Front implements Heap {
    private final Heap real;

    Front(Heap real) {
      this.real = real;
    }

    @Override
    public HeapProperties properties() {
      return properties;
    }

    @Override
    public Block allocate(BlockRequest request) {
      throw new AssertionError("collections are allocated whole");
    }

    @Override
    public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
      String name = requests.getFirst().name().split(":")[0];
      List<Long> ids = requests.stream().map(BlockRequest::bufferId).toList();
      answers.put(name, new Answer(ids, Status.NO_MEMORY));
      var blocks = new ArrayList<Block>();
      try {
        real.allocateAll(requests, blocks::add);
      } catch (SysmemException e) {
        if (Set.of(Status.NOT_SUPPORTED, Status.ACCESS_DENIED, Status.UNAVAILABLE)
            .contains(e.status())) {
          answers.put(name, new Answer(ids, e.status()));
        }
        throw e;
      }
      int good = random.nextInt(CALLS_PER_FAULT) == 0 ? random.nextInt(ids.size()) : ids.size();
      IntStream.range(0, good).forEach(i -> receiver.accept(watch(blocks.get(i), ids.get(i))));
      blocks.subList(good, ids.size()).forEach(Block::close);
      if (good == ids.size()) {
        answers.put(name, new Answer(ids, null));
      } else {
        misbehave(receiver);
      }
    }

    private void misbehave(Consumer<Block> receiver) {
      switch (random.nextInt(4)) {
        case 0 -> throw new SysmemException(Status.NO_MEMORY, "injected");
        case 1 -> throw new IllegalStateException("injected");
        case 2 -> receiver.accept(null);
        default -> {
          /* Returns too few blocks. */
        }
      }
    }

    private Block watch(Block block, long id) {
      liveBufferIds.add(id);
      return (Block)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {Block.class},
              (_, method, arguments) -> {
                Object result = method.invoke(block, arguments);
                if (method.getName().equals("close")) {
                  // The allocator logs what close throws, so a second close shows as an id that
                  // never goes.
                  if (!liveBufferIds.remove(id)) {
                    liveBufferIds.add(-id);
                  }
                  if (random.nextInt(CALLS_PER_FAULT) == 0) {
                    throw new IllegalStateException("injected");
                  }
                }
                return result;
              });
    }
  }
}
