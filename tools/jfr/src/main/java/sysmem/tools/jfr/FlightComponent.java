package sysmem.tools.jfr;

import jdk.jfr.FlightRecorder;
import jdk.jfr.FlightRecorderListener;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import sysmem.api.inspect.AllocatorListener;

/**
 * Listens to the allocator only once the Flight Recorder is in use, so that it costs nothing until
 * then.
 */
@Component(service = {})
public final class FlightComponent implements FlightRecorderListener {
  private final BundleContext context;
  private Runnable stop = () -> {};

  /** Does not wake the recorder. */
  @Activate
  public FlightComponent(BundleContext context) {
    this.context = context;
  }

  @Activate
  void activate() {
    FlightRecorder.addListener(this);
  }

  @Override
  public synchronized void recorderInitialized(FlightRecorder recorder) {
    var events = new FlightEvents();
    ServiceRegistration<?> listening =
        context.registerService(AllocatorListener.class, events, null);
    stop =
        () -> {
          listening.unregister();
          events.close();
        };
  }

  @Deactivate
  synchronized void deactivate() {
    FlightRecorder.removeListener(this);
    stop.run();
  }
}
