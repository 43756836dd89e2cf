package sysmem.tools.webconsole;

import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.owasp.encoder.Encode;

/** Markup. Text gets into it only by being escaped, so that a client's name cannot become a tag. */
final class Html {
  private final StringBuilder markup = new StringBuilder();

  /** Adds an element, with attributes as pairs of name and value. */
  Html add(String tag, Consumer<Html> content, String... attributes) {
    markup.append('<').append(tag);
    for (int i = 0; i < attributes.length; i += 2) {
      markup
          .append(' ')
          .append(attributes[i])
          .append("=\"")
          .append(Encode.forHtmlAttribute(attributes[i + 1]))
          .append('"');
    }
    markup.append('>');
    content.accept(this);
    markup.append("</").append(tag).append('>');
    return this;
  }

  Html add(String tag, String text, String... attributes) {
    return add(tag, html -> html.text(text), attributes);
  }

  Html text(String text) {
    markup.append(Encode.forHtml(text));
    return this;
  }

  /** Adds a table, or says that there is nothing to put in it. */
  <T> void table(List<T> items, List<String> headings, BiConsumer<T, Html> cells) {
    if (items.isEmpty()) {
      add("p", "None.");
      return;
    }
    add(
        "table",
        _ -> {
          add("tr", _ -> headings.forEach(heading -> add("th", heading)));
          items.forEach(item -> add("tr", row -> cells.accept(item, row)));
        });
  }

  @Override
  public String toString() {
    return markup.toString();
  }
}
