package sysmem.tools.health;

import java.time.Duration;
import org.apache.felix.hc.api.HealthCheck;
import org.apache.felix.hc.api.Result;
import org.apache.felix.hc.api.ResultLog;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferenceCardinality;
import org.osgi.service.component.annotations.ReferencePolicyOption;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import sysmem.api.inspect.Inspector;
import sysmem.support.component.ComponentReport;

/** The check {@code sysmem}. It is there even when the allocator is not, so as to say so. */
@Component(
    configurationPid = "tools.health",
    property = {HealthCheck.NAME + "=sysmem", HealthCheck.TAGS + "=sysmem"})
@Designate(ocd = HeapHealthCheck.Config.class)
public final class HeapHealthCheck implements HealthCheck {
  /** The configuration {@code tools.health}. */
  @ObjectClassDefinition(name = "sysmem health check")
  public @interface Config {
    @AttributeDefinition(
        description = "How full a pool must be for a warning",
        min = "0",
        max = "100")
    int full_percent() default 90;

    @AttributeDefinition(description = "For how long a dropped object is a warning", min = "0")
    int leak_minutes() default 60;
  }

  private final Diagnosis diagnosis;
  private final ComponentReport components;
  private final @Nullable Inspector inspector;

  /** Checks the allocator that there is now. */
  @Activate
  public HeapHealthCheck(
      Config config,
      BundleContext context,
      @Reference ServiceComponentRuntime runtime,
      @Reference(
              cardinality = ReferenceCardinality.OPTIONAL,
              policyOption = ReferencePolicyOption.GREEDY)
          @Nullable Inspector inspector) {
    this.inspector = inspector;
    components = new ComponentReport(context, runtime);
    diagnosis = new Diagnosis(config.full_percent(), Duration.ofMinutes(config.leak_minutes()));
  }

  @Override
  public Result execute() {
    var log = new ResultLog();
    (inspector == null
            ? new Result(Result.Status.CRITICAL, "the allocator is not running")
            : diagnosis.of(inspector.snapshot()))
        .forEach(log::add);
    components
        .failures()
        .forEach(failure -> log.add(new ResultLog.Entry(Result.Status.CRITICAL, failure)));
    return new Result(log);
  }
}
