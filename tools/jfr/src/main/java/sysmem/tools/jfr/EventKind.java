package sysmem.tools.jfr;

import java.util.List;
import java.util.function.Function;
import jdk.jfr.AnnotationElement;
import jdk.jfr.Category;
import jdk.jfr.Event;
import jdk.jfr.EventFactory;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.ValueDescriptor;

/**
 * One type of event. It is made by a factory rather than by extending {@link Event}: the recorder
 * would rewrite a subclass to call the JDK's internals, which a bundle cannot see.
 *
 * @param <T> what the event is about
 */
final class EventKind<T> implements AutoCloseable {
  /** A field, and where its value comes from. */
  record Field<T>(Class<?> type, String name, Function<T, Object> value) {}

  private final List<Field<T>> fields;
  private final EventFactory factory;

  EventKind(String name, String label, List<Field<T>> fields) {
    this.fields = fields;
    factory =
        EventFactory.create(
            List.of(
                new AnnotationElement(Name.class, name),
                new AnnotationElement(Label.class, label),
                new AnnotationElement(Category.class, new String[] {"sysmem"})),
            fields.stream().map(field -> new ValueDescriptor(field.type(), field.name())).toList());
  }

  void record(T subject) {
    Event event = factory.newEvent();
    if (event.isEnabled()) {
      for (int i = 0; i < fields.size(); i++) {
        event.set(i, fields.get(i).value().apply(subject));
      }
      event.commit();
    }
  }

  @Override
  public void close() {
    factory.unregister();
  }
}
