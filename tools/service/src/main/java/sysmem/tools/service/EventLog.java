package sysmem.tools.service;

import java.time.Duration;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.constraints.HeapType;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.RefusalDTO;
import sysmem.support.internal.log.RateLimits;
import sysmem.support.report.RateLimit;

/**
 * Logs swaps and refusals. Swaps have a rate limit, and so have each bundle's or user's refusals,
 * so that no flood hides anything else. The core logs leaks itself.
 */
@Component(service = AllocatorListener.class, immediate = true)
public final class EventLog implements AllocatorListener {
  private static final Logger LOG = LoggerFactory.getLogger(EventLog.class);

  private final RateLimit swaps = new RateLimit(100, Duration.ofSeconds(1), System::nanoTime);
  private final RateLimits refusals = new RateLimits(20, Duration.ofSeconds(3));
  private final BundleContext context;

  /** Logs for as long as the framework runs. */
  @Activate
  public EventLog(BundleContext context) {
    this.context = context;
  }

  @Override
  public void refused(RefusalDTO refusal) {
    // The name of a process begins with its user.
    refusals
        .admit(refusal.bundle.split(" ", 2)[0])
        .ifPresent(
            ending ->
                LOG.warn(
                    "'{}' of {} is refused, {}: {}{}",
                    refusal.collection,
                    refusal.bundle,
                    refusal.status,
                    refusal.message,
                    ending));
  }

  @Override
  public void heapChanged(HeapDTO heap) {
    if (context.getBundle(0).getState() == Bundle.STOPPING) {
      return;
    }
    String news =
        switch (heap.state) {
          case ACTIVE -> heap.emulated ? "serves, emulated" : "serves";
          case DRAINING -> "drains, with " + heap.bufferCount + " buffers left";
          case UNAVAILABLE -> "has gone";
        };
    swaps
        .admit()
        .ifPresent(
            ending ->
                LOG.info(
                    "heap '{}' #{} ({}) {}{}",
                    heap.name,
                    heap.id,
                    new HeapType(heap.type),
                    news,
                    ending));
  }
}
