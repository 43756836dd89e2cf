package sysmem.core.view.report;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import sysmem.api.inspect.BufferDTO;
import sysmem.api.inspect.CollectionDTO;
import sysmem.support.text.ByteSize;

/**
 * Who holds how much of each heap, for refusals. It is brought up to date only then, and only for
 * the collections that have changed, so neither a request nor a refusal pays for the others. Not
 * thread-safe.
 */
final class HolderIndex {
  private static final int NAMED = 3;

  /** One bundle's part in one collection. */
  private record Holding(
      String heap, String bundle, long collectionId, String collectionName, long bytes) {}

  private static final class Holder {
    final NavigableSet<Holding> biggestFirst =
        new TreeSet<>(
            Comparator.<Holding>comparingLong(holding -> -holding.bytes())
                .thenComparingLong(Holding::collectionId));
    long bytes;
  }

  private final Map<Long, List<Holding>> byCollection = new ConcurrentHashMap<>();
  private final Map<String, Map<String, Holder>> byHeapAndBundle = new HashMap<>();

  /** Tells whether a collection is counted. Any thread may ask. */
  boolean has(long collectionId) {
    return byCollection.containsKey(collectionId);
  }

  /** Counts a collection, which must not be counted already. */
  void add(CollectionDTO collection) {
    String heap = Objects.requireNonNullElse(collection.heapName, "");
    var bytesByBundle = new HashMap<String, Long>();
    for (BufferDTO buffer : collection.buffers) {
      ClientShares.holders(buffer)
          .forEach(bundle -> bytesByBundle.merge(bundle, buffer.sizeBytes, Long::sum));
    }
    var holdings = new ArrayList<Holding>();
    bytesByBundle.forEach(
        (bundle, bytes) -> {
          holdings.add(new Holding(heap, bundle, collection.id, collection.name, bytes));
          Holder holder = holdersOf(heap).computeIfAbsent(bundle, _ -> new Holder());
          holder.biggestFirst.add(holdings.getLast());
          holder.bytes += bytes;
        });
    byCollection.put(collection.id, holdings);
  }

  void remove(long collectionId) {
    for (Holding holding :
        Objects.requireNonNullElse(byCollection.remove(collectionId), List.<Holding>of())) {
      holdersOf(holding.heap())
          .computeIfPresent(
              holding.bundle(),
              (_, holder) -> {
                holder.biggestFirst.remove(holding);
                holder.bytes -= holding.bytes();
                return holder.biggestFirst.isEmpty() ? null : holder;
              });
    }
  }

  /**
   * Names the biggest holders of a heap, and their biggest collections; empty if there are none.
   */
  String describe(String heap) {
    return holdersOf(heap).entrySet().stream()
        .sorted(Comparator.comparingLong(entry -> -entry.getValue().bytes))
        .limit(NAMED)
        .map(
            entry ->
                entry.getKey()
                    + " with "
                    + ByteSize.format(entry.getValue().bytes)
                    + " ("
                    + biggestCollections(entry.getValue())
                    + ")")
        .collect(Collectors.joining(", "));
  }

  private static String biggestCollections(Holder holder) {
    return holder.biggestFirst.stream()
        .limit(NAMED)
        .map(holding -> "'" + holding.collectionName() + "' " + ByteSize.format(holding.bytes()))
        .collect(Collectors.joining(", "));
  }

  private Map<String, Holder> holdersOf(String heap) {
    return byHeapAndBundle.computeIfAbsent(heap, _ -> new TreeMap<>());
  }
}
