package sysmem.tools.health;

import java.time.Duration;
import org.apache.felix.hc.api.Result;
import org.apache.felix.hc.api.ResultLog;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.report.PoolMap;
import sysmem.support.report.Remarks;

/**
 * Judges a snapshot. A missing heap is critical; a draining heap, a full pool and a leak are
 * warnings.
 */
record Diagnosis(int fullPercent, Duration leakMemory) {
  Result of(SnapshotDTO snapshot) {
    var log = new ResultLog();
    for (HeapDTO heap : snapshot.heaps) {
      if (heap.state == HeapDTO.State.UNAVAILABLE || heap.stuck) {
        log.add(
            new ResultLog.Entry(
                Result.Status.CRITICAL,
                "heap '"
                    + Remarks.nameOf(heap, snapshot.heaps)
                    + (heap.stuck ? "' does not serve: " : "' is missing: ")
                    + heap.problem));
      } else if (heap.state == HeapDTO.State.DRAINING) {
        log.add(
            new ResultLog.Entry(
                Result.Status.WARN,
                "heap '"
                    + Remarks.nameOf(heap, snapshot.heaps)
                    + "' is draining, with "
                    + heap.bufferCount
                    + " buffers left"));
      }
    }
    for (PoolMap pool : PoolMap.of(snapshot)) {
      HeapDTO heap = pool.heap();
      // The heap's own figure counts padding and quarantined memory, and leaves discarded buffers
      // out.
      boolean full =
          heap.capacityBytes != null
              && heap.statistics.getOrDefault("used_size", pool.usedBytes()) * 100.0
                  >= (double) heap.capacityBytes * fullPercent;
      if (heap.state == HeapDTO.State.ACTIVE) {
        log.add(
            new ResultLog.Entry(
                full ? Result.Status.WARN : Result.Status.OK,
                "heap '"
                    + heap.name
                    + "'"
                    + (heap.emulated ? " (emulated)" : "")
                    + (full ? " is nearly full: " : ": ")
                    + pool.summary()));
      }
    }
    snapshot.leaks.stream()
        .filter(
            leak -> leak.stillHeld || snapshot.timeMillis - leak.timeMillis < leakMemory.toMillis())
        .forEach(
            leak ->
                log.add(
                    new ResultLog.Entry(Result.Status.WARN, leak.bundle + " " + Remarks.on(leak))));
    return new Result(log);
  }
}
