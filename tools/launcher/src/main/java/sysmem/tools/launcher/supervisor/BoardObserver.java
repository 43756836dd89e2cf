package sysmem.tools.launcher.supervisor;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.framework.ServiceReference;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import org.osgi.service.component.runtime.dto.ComponentConfigurationDTO;
import org.osgi.service.component.runtime.dto.ComponentDescriptionDTO;
import sysmem.api.Allocator;
import sysmem.support.internal.framework.ConfigurationNotice;
import sysmem.support.internal.framework.SelfTest;
import sysmem.tools.launcher.supervisor.Fact.Kind;
import sysmem.tools.launcher.supervisor.Fact.State;

/** Gathers the facts about a running board from the framework, SCR and the service registry. */
final class BoardObserver {
  /** Longer than the allocator waits for a heap by default, so that its own verdict comes first. */
  private static final Duration SELF_TEST_TIMEOUT = Duration.ofSeconds(15);

  private final BundleContext context;

  BoardObserver(BundleContext context) {
    this.context = context;
  }

  /** Looks without touching anything, and so takes each part that has a self-test to work. */
  BoardHealth look() {
    return observe(false);
  }

  /** Also runs the self-tests, and has SCR activate the lazy components of some bundles. */
  BoardHealth test(Set<String> bundles) {
    for (ServiceReference<?> service : services("(component.id=*)")) {
      if (bundles.contains(ownerOf(service)) && context.getService(service) != null) {
        context.ungetService(service);
      }
    }
    return observe(true);
  }

  private BoardHealth observe(boolean runsSelfTests) {
    return BoardHealth.of(
        Stream.of(
                Stream.of(context.getBundles())
                    .filter(BoardObserver::isStuckUnstarted)
                    .map(BoardObserver::unstarted),
                components(),
                services(ConfigurationNotice.FILTER).stream().map(this::notice),
                services("(" + SelfTest.SUBJECT + "=*)").stream()
                    .map(test -> selfTest(test, runsSelfTests)),
                services("(objectClass=sysmem.api.*)").stream().flatMap(BoardObserver::provided),
                services("(osgi.condition.id=" + Allocator.BOARD_READY_CONDITION + ")").stream()
                    .map(
                        ready ->
                            new Fact(
                                new Fact.Key(Kind.READY, ""),
                                State.WORKING,
                                "",
                                "a heap that the board declares is missing")))
            .flatMap(facts -> facts));
  }

  private static boolean isStuckUnstarted(Bundle bundle) {
    return (bundle.getState() == Bundle.INSTALLED || bundle.getState() == Bundle.RESOLVED)
        && Bundles.isMeantToRun(bundle);
  }

  private static Fact unstarted(Bundle bundle) {
    String name = String.valueOf(bundle.getSymbolicName());
    return new Fact(
        new Fact.Key(Kind.BUNDLE, name),
        State.FAILED,
        name,
        name + (bundle.getState() == Bundle.INSTALLED ? " does not resolve" : " does not start"));
  }

  /** Returns every component's description. */
  Stream<ComponentDescriptionDTO> descriptions() {
    return runtime().stream().flatMap(runtime -> runtime.getComponentDescriptionDTOs().stream());
  }

  private Optional<ServiceComponentRuntime> runtime() {
    return Optional.ofNullable(context.getServiceReference(ServiceComponentRuntime.class))
        .map(context::getService);
  }

  private Stream<Fact> components() {
    return runtime().stream()
        .flatMap(
            runtime ->
                descriptions()
                    .flatMap(
                        description -> runtime.getComponentConfigurationDTOs(description).stream()))
        .filter(component -> component.state != ComponentConfigurationDTO.UNSATISFIED_CONFIGURATION)
        .map(this::component);
  }

  private Fact component(ComponentConfigurationDTO component) {
    String bundle = component.description.bundle.symbolicName;
    var key =
        new Fact.Key(
            Kind.COMPONENT,
            component.description.name + " " + component.properties.get(Constants.SERVICE_PID));
    if (component.state != ComponentConfigurationDTO.ACTIVE && !canLoad(component.description)) {
      return new Fact(
          key,
          State.FAILED,
          bundle,
          bundle + " cannot load its class " + component.description.implementationClass);
    }
    return switch (component.state) {
      case ComponentConfigurationDTO.FAILED_ACTIVATION ->
          new Fact(
              key, State.FAILED, bundle, bundle + " cannot start: " + headline(component.failure));
      case ComponentConfigurationDTO.UNSATISFIED_REFERENCE ->
          new Fact(
              key,
              State.IDLE,
              bundle,
              bundle
                  + " waits for a service: "
                  + Stream.of(component.unsatisfiedReferences)
                      .map(reference -> reference.name)
                      .toList());
      default -> new Fact(key, State.WORKING, bundle, "");
    };
  }

  /** SCR only logs that it cannot, and shows the component as waiting. */
  private boolean canLoad(ComponentDescriptionDTO component) {
    try {
      var _ = context.getBundle(component.bundle.id).loadClass(component.implementationClass);
      return true;
    } catch (ClassNotFoundException | LinkageError _) {
      return false;
    }
  }

  /** SCR gives only a stack trace, whose innermost exception says most. */
  private static String headline(@Nullable String stackTrace) {
    return String.valueOf(stackTrace)
        .lines()
        .filter(line -> !line.isBlank() && !line.startsWith("\t"))
        .reduce("", (_, later) -> later)
        .replace("Caused by: ", "");
  }

  /** Returns what components have said of configurations that they have not put in force. */
  List<ConfigurationNotice> notices() {
    return services(ConfigurationNotice.FILTER).stream().map(ConfigurationNotice::of).toList();
  }

  private Fact notice(ServiceReference<?> service) {
    var notice = ConfigurationNotice.of(service);
    State state =
        switch (notice.outcome()) {
          case PENDING -> State.PENDING;
          case SKIPPED -> State.IDLE;
          case REFUSED -> State.FAILED;
        };
    return new Fact(
        new Fact.Key(Kind.CONFIGURATION, notice.pid()),
        state,
        ownerOf(service),
        ownerOf(service) + " cannot use '" + notice.pid() + "': " + notice.message());
  }

  private Fact selfTest(ServiceReference<?> service, boolean runs) {
    var key = new Fact.Key(Kind.SELF_TEST, String.valueOf(service.getProperty(SelfTest.SUBJECT)));
    if (runs && context.getService(service) instanceof Runnable test) {
      try {
        Timeouts.run(SELF_TEST_TIMEOUT, test::run);
      } catch (ChangeRefusedException e) {
        return new Fact(
            key,
            State.FAILED,
            ownerOf(service),
            key.name() + " fails its self-test: " + e.getMessage());
      } finally {
        context.ungetService(service);
      }
    }
    return new Fact(key, State.WORKING, ownerOf(service), key.name() + " has gone");
  }

  private static Stream<Fact> provided(ServiceReference<?> service) {
    String bundle = ownerOf(service);
    return Stream.of((String[]) service.getProperty(Constants.OBJECTCLASS))
        .map(
            type ->
                new Fact(
                    new Fact.Key(Kind.SERVICE, bundle + " " + type),
                    State.WORKING,
                    bundle,
                    bundle + " no longer provides " + type));
  }

  private static String ownerOf(ServiceReference<?> service) {
    return Optional.ofNullable(service.getBundle()).map(Bundle::getSymbolicName).orElse("");
  }

  private List<ServiceReference<?>> services(String filter) {
    try {
      ServiceReference<?>[] found = context.getAllServiceReferences(null, filter);
      return found == null ? List.of() : List.of(found);
    } catch (InvalidSyntaxException e) {
      throw new IllegalStateException(e);
    }
  }
}
