package sysmem.tools.metrics;

import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.core.metrics.Gauge;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.NonBlocking;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.RefusalDTO;
import sysmem.api.inspect.SnapshotDTO;

/**
 * The figures. Their names are a public contract, and no client can make the number of series grow
 * without limit.
 */
final class Meters implements AllocatorListener, NonBlocking {
  private static final int MAX_HEAPS = 32;
  private static final int MAX_COLLECTIONS = 32;
  private static final double NANOS_PER_SECOND = 1e9;

  private final PrometheusRegistry registry = new PrometheusRegistry();
  private final Counter refusals =
      Counter.builder()
          .name("sysmem_refusals_total")
          .help("Requests that were refused")
          .labelNames("status")
          .withoutExemplars()
          .register(registry);
  private final Histogram allocationTime =
      Histogram.builder()
          .name("sysmem_allocation_duration_seconds")
          .help("How long a collection's buffers took to come from their heap")
          .classicOnly()
          .classicUpperBounds(0.0001, 0.001, 0.01, 0.1, 1, 10)
          .withoutExemplars()
          .register(registry);
  private final Gauge used =
      ofEachHeap(
          "sysmem_heap_used_bytes",
          "Bytes in live buffers, those of a draining predecessor included");
  private final Gauge highWater =
      ofEachHeap(
          "sysmem_heap_high_water_bytes", "The most bytes that were in live buffers at once");
  private final Gauge capacity =
      ofEachHeap("sysmem_heap_capacity_bytes", "The size of the pool or budget");
  private final Gauge up = ofEachHeap("sysmem_heap_up", "Whether the heap serves");
  private final Counter trims =
      countedForEachHeap(
          "sysmem_heap_trims_total", "How often a collection was asked for spare buffers");
  private final Counter revocations =
      countedForEachHeap("sysmem_heap_revocations_total", "Collections that were revoked");
  private final Counter missedDeadlines =
      countedForEachHeap(
          "sysmem_heap_missed_deadlines_total",
          "How often a holder did not give memory back in time");
  private final Gauge guaranteed =
      ofEachCollection("sysmem_collection_guaranteed_bytes", "Bytes that are never asked back");
  private final Gauge spare =
      ofEachCollection("sysmem_collection_spare_bytes", "Bytes that may be asked back");
  private final Gauge leaks =
      Gauge.builder()
          .name("sysmem_leaks")
          .help("Leaks that still hold memory, and the closed ones among the last 100")
          .labelNames("state")
          .withoutExemplars()
          .register(registry);
  private final Gauge health =
      Gauge.builder()
          .name("sysmem_health")
          .help("0 if all is well, 1 for a warning, 2 if critical")
          .withoutExemplars()
          .register(registry);

  Meters() {
    Stream.of(
            Status.NOT_SUPPORTED,
            Status.NO_MEMORY,
            Status.INVALID_ARGS,
            Status.ACCESS_DENIED,
            Status.UNAVAILABLE)
        .forEach(status -> refusals.initLabelValues(status.name()));
  }

  private Gauge ofEachHeap(String name, String help) {
    return Gauge.builder()
        .name(name)
        .help(help)
        .labelNames("heap", "type")
        .withoutExemplars()
        .register(registry);
  }

  private Counter countedForEachHeap(String name, String help) {
    return Counter.builder()
        .name(name)
        .help(help)
        .labelNames("heap", "type")
        .withoutExemplars()
        .register(registry);
  }

  private Gauge ofEachCollection(String name, String help) {
    return Gauge.builder()
        .name(name)
        .help(help + ", for the " + MAX_COLLECTIONS + " largest collections")
        .labelNames("client", "collection")
        .withoutExemplars()
        .register(registry);
  }

  @Override
  public void allocated(CollectionDTO collection) {
    allocationTime.observe(collection.allocationNanos / NANOS_PER_SECOND);
  }

  @Override
  public void refused(RefusalDTO refusal) {
    refusals.labelValues(refusal.status.name()).inc();
  }

  /** Returns everything in Prometheus's text format. */
  synchronized byte[] scrape(SnapshotDTO snapshot, int healthLevel) throws IOException {
    Stream.of(used, highWater, capacity, up, guaranteed, spare).forEach(Gauge::clear);
    Stream.of(trims, revocations, missedDeadlines).forEach(Counter::clear);
    snapshot.collections.stream()
        .filter(collection -> collection.guaranteedBytes + collection.spareBytes > 0)
        .sorted(
            Comparator.comparingLong(
                collection -> -collection.guaranteedBytes - collection.spareBytes))
        .limit(MAX_COLLECTIONS)
        .forEach(
            collection -> {
              guaranteed
                  .labelValues(collection.bundle, collection.name)
                  .inc((double) collection.guaranteedBytes);
              spare
                  .labelValues(collection.bundle, collection.name)
                  .inc((double) collection.spareBytes);
            });
    snapshot.heaps.stream()
        .collect(
            Collectors.groupingBy(
                heap -> List.of(heap.name, new HeapType(heap.type).toString()),
                LinkedHashMap::new,
                Collectors.toList()))
        .entrySet()
        .stream()
        .limit(MAX_HEAPS)
        .forEach(heap -> set(heap.getKey().toArray(String[]::new), heap.getValue()));
    leaks
        .labelValues("held")
        .set((double) snapshot.leaks.stream().filter(leak -> leak.stillHeld).count());
    leaks
        .labelValues("closed")
        .set((double) snapshot.leaks.stream().filter(leak -> !leak.stillHeld).count());
    health.set(healthLevel);
    var text = new ByteArrayOutputStream();
    PrometheusTextFormatWriter.create().write(text, registry.scrape());
    return text.toByteArray();
  }

  private void set(String[] labels, List<HeapDTO> generations) {
    used.labelValues(labels)
        .set((double) generations.stream().mapToLong(heap -> heap.usedBytes).sum());
    highWater
        .labelValues(labels)
        .set((double) generations.stream().mapToLong(heap -> heap.highWaterBytes).max().orElse(0));
    up.labelValues(labels)
        .set(generations.stream().anyMatch(heap -> heap.state == HeapDTO.State.ACTIVE) ? 1 : 0);
    trims.labelValues(labels).inc(generations.getLast().trimCount);
    revocations.labelValues(labels).inc(generations.getLast().revocationCount);
    missedDeadlines.labelValues(labels).inc(generations.getLast().missedDeadlineCount);
    Optional.ofNullable(generations.getLast().capacityBytes)
        .ifPresent(bytes -> capacity.labelValues(labels).set(bytes.doubleValue()));
  }
}
