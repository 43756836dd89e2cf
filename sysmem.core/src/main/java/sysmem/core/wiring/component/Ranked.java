package sysmem.core.wiring.component;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.osgi.framework.ServiceReference;

/**
 * Services of one kind, best ranked first.
 *
 * @param <T> the service's interface
 */
final class Ranked<T> {
  private final Map<ServiceReference<T>, T> services = new HashMap<>();
  private final Consumer<List<T>> onChange;

  Ranked(Consumer<List<T>> onChange) {
    this.onChange = onChange;
  }

  synchronized void put(ServiceReference<T> reference, T service) {
    services.put(reference, service);
    announce();
  }

  synchronized void remove(ServiceReference<T> reference) {
    services.remove(reference);
    announce();
  }

  private void announce() {
    onChange.accept(
        services.entrySet().stream()
            .sorted(Map.Entry.<ServiceReference<T>, T>comparingByKey().reversed())
            .map(Map.Entry::getValue)
            .toList());
  }
}
