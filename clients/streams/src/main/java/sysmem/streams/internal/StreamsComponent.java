package sysmem.streams.internal;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceReference;
import org.osgi.service.component.ComponentContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.ServiceScope;
import sysmem.api.Allocator;
import sysmem.api.constraints.Constraints;
import sysmem.api.descriptor.Descriptors;
import sysmem.streams.FrameConsumer;
import sysmem.streams.FrameProducer;
import sysmem.streams.Streams;

/** One bundle's streams. It has no reference to the allocator, as they must outlive that. */
@Component(scope = ServiceScope.BUNDLE)
public final class StreamsComponent implements Streams {
  private final BundleContext client;
  private final Set<End> open = ConcurrentHashMap.newKeySet();

  /** Notes which bundle it serves. */
  @Activate
  public StreamsComponent(ComponentContext context) {
    client = context.getUsingBundle().getBundleContext();
  }

  private <T> Optional<T> service(Class<T> type) {
    try {
      ServiceReference<T> reference = client.getServiceReference(type);
      return Optional.ofNullable(reference).map(client::getService);
    } catch (IllegalStateException _) {
      return Optional.empty(); // The bundle has stopped.
    }
  }

  private Optional<Services> services() {
    return service(Allocator.class)
        .flatMap(
            allocator ->
                service(Descriptors.class)
                    .map(descriptors -> new Services(allocator, descriptors)));
  }

  private <T extends End> T start(T end) {
    open.add(end);
    end.start(() -> open.remove(end));
    return end;
  }

  @Override
  public FrameProducer produce(Path socket, FrameProducer.Option... options) {
    return start(new Producer(this::services, socket, Set.copyOf(List.of(options))));
  }

  @Override
  public FrameConsumer consume(
      Path socket, Constraints constraints, FrameConsumer.Option... options) {
    return start(new Receiver(this::services, socket, constraints, Set.copyOf(List.of(options))));
  }

  @Deactivate
  void closeAll() {
    open.forEach(End::close);
  }
}
