package sysmem.support.component;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import org.osgi.service.component.runtime.dto.ComponentConfigurationDTO;
import org.osgi.util.tracker.ServiceTracker;
import sysmem.support.linux.Platform;
import sysmem.support.memory.Cma;
import sysmem.support.text.Literals;
import sysmem.support.text.Printable;

/**
 * Says why the components of bundles that provide heaps, backends or the socket are not running.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 */
public final class ComponentReport {
  private static final Pattern CAUSE =
      Pattern.compile(
          "^(?:Caused by: )?(?<type>[\\w.$]+(?:Exception|Error))(?:: (?<message>.*))?$",
          Pattern.MULTILINE);

  private final BundleContext context;
  private final ServiceComponentRuntime runtime;

  /** Reports on the framework that the context belongs to. */
  public ComponentReport(BundleContext context, ServiceComponentRuntime runtime) {
    this.context = context;
    this.runtime = runtime;
  }

  /**
   * Returns a sentence for each component that failed to start, such as for a missing device or a
   * bad setting.
   */
  public List<String> failures() {
    return failures(ConfigurationGuard.StartFailure::stopsTheBoard);
  }

  /** Returns the failures that the board would have on any machine. */
  public List<String> faults() {
    return failures(ConfigurationGuard.StartFailure::isBadSetting);
  }

  /** Returns the configured capacity of each heap that could not start, by its name. */
  public Map<String, Long> unstartedCapacities() {
    var capacities = new TreeMap<String, Long>();
    refusals().forEach(refusal -> capacities.putAll(refusal.capacityByHeap()));
    return capacities;
  }

  /**
   * Returns the setting {@code cma.alignment} of each heap that has it and could not start, by its
   * name.
   *
   * @since 1.1
   */
  public Map<String, Long> unstartedCmaAlignments() {
    Map<String, Long> alignments = cmaAlignments(Platform.pageSizeBytes());
    alignments.keySet().retainAll(unstartedCapacities().keySet());
    return alignments;
  }

  /**
   * Returns CMA's greatest alignment, on a box with such pages, for each pool that is on a dma-heap
   * there.
   *
   * @since 1.2
   */
  public Map<String, Long> cmaAlignments(long pageSizeBytes) {
    var alignments = new TreeMap<String, Long>();
    Set<String> unstarted = unstartedCapacities().keySet();
    for (Map<String, Object> pool :
        configurations().map(component -> component.properties).toList()) {
      String name = String.valueOf(pool.get("name")).strip();
      boolean namesDmaHeap =
          switch (pool.get("dma.heaps")) {
            case null -> false;
            case Object[] names -> names.length > 0;
            case Collection<?> names -> !names.isEmpty();
            case Object one -> !one.toString().isBlank();
          };
      if (pool.containsKey("cma.alignment")
          && (namesDmaHeap
              || unstarted.contains(name)
              || Literals.flag(pool.getOrDefault("emulate.dma.heap", false).toString()))) {
        alignments.put(
            name,
            Cma.fromSetting(String.valueOf(pool.get("cma.alignment")), pageSizeBytes)
                .maxAlignmentBytes());
      }
    }
    return alignments;
  }

  private List<String> failures(Predicate<ConfigurationGuard.StartFailure> counts) {
    Stream<String> threw =
        configurations()
            .flatMap(
                component ->
                    whyFailed(component)
                        .map(
                            cause ->
                                component.description.bundle.symbolicName
                                    + " cannot start: "
                                    + cause)
                        .stream());
    return Stream.concat(
            refusals().stream().filter(counts).map(ConfigurationGuard.StartFailure::sentence),
            threw)
        .distinct()
        .sorted()
        .toList();
  }

  /**
   * Returns the failures, and a sentence for each bundle that is stopped or component that waits
   * for a service.
   */
  public List<String> obstacles() {
    Stream<String> stopped =
        providers()
            .filter(bundle -> bundle.getState() != Bundle.ACTIVE)
            .map(bundle -> bundle.getSymbolicName() + " is not started");
    Stream<String> waiting =
        configurations()
            .flatMap(
                component ->
                    Stream.of(component.unsatisfiedReferences)
                        .flatMap(
                            unsatisfied ->
                                Stream.of(component.description.references)
                                    .filter(reference -> reference.name.equals(unsatisfied.name)))
                        .map(
                            reference ->
                                component.description.bundle.symbolicName
                                    + " waits for a "
                                    + simpleName(reference.interfaceName)
                                    + " service"));
    return Stream.of(failures(_ -> true).stream(), stopped, waiting)
        .flatMap(sentences -> sentences)
        .distinct()
        .toList();
  }

  private Optional<String> whyFailed(ComponentConfigurationDTO component) {
    if (component.state == ComponentConfigurationDTO.FAILED_ACTIVATION) {
      return Optional.of(cause(component.failure));
    }
    try {
      // The runtime only logs that a class is missing, and shows its component as waiting.
      if (component.state != ComponentConfigurationDTO.UNSATISFIED_CONFIGURATION) {
        var _ =
            context
                .getBundle(component.description.bundle.id)
                .loadClass(component.description.implementationClass);
      }
      return Optional.empty();
    } catch (ClassNotFoundException | LinkageError _) {
      return Optional.of(
          "its class " + component.description.implementationClass + " cannot be loaded");
    }
  }

  private List<ConfigurationGuard.StartFailure> refusals() {
    var tracker =
        new ServiceTracker<ConfigurationGuard.StartFailure, ConfigurationGuard.StartFailure>(
            context, ConfigurationGuard.StartFailure.class, null);
    tracker.open();
    try {
      return List.copyOf(tracker.getTracked().values());
    } finally {
      tracker.close();
    }
  }

  private Stream<Bundle> providers() {
    return Stream.of(context.getBundles())
        .filter(
            bundle -> {
              String imports = bundle.getHeaders("").get(Constants.IMPORT_PACKAGE);
              return imports != null
                  && bundle.getHeaders("").get("Service-Component") != null
                  && Stream.of("sysmem.api.heap", "sysmem.api.secure", "sysmem.api.peer")
                      .anyMatch(imports::contains);
            });
  }

  private Stream<ComponentConfigurationDTO> configurations() {
    return providers()
        .flatMap(bundle -> runtime.getComponentDescriptionDTOs(bundle).stream())
        .flatMap(description -> runtime.getComponentConfigurationDTOs(description).stream());
  }

  /**
   * The runtime gives only a stack trace, in which the component's own exception is the first that
   * is no wrapper.
   */
  private static String cause(@Nullable String stackTrace) {
    Matcher cause = CAUSE.matcher(String.valueOf(stackTrace));
    while (cause.find()) {
      String type = simpleName(cause.group("type"));
      if (!Set.of("InvocationTargetException", "InstantiationException", "ComponentException")
          .contains(type)) {
        String message = Objects.requireNonNullElse(cause.group("message"), "no message");
        return Printable.escape(
            type.equals("SysmemException") ? message : message + " (" + type + ")");
      }
    }
    return Printable.escape(
        String.valueOf(stackTrace).lines().findFirst().orElse("no cause given"));
  }

  private static String simpleName(String className) {
    return className.substring(className.lastIndexOf('.') + 1);
  }
}
