package sysmem.tools.webconsole;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.Servlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.inspect.Inspector;

/** The page {@code /system/console/sysmem}. The console frames it, and sees to the password. */
@Component(
    service = Servlet.class,
    property = {
      "felix.webconsole.label=sysmem",
      "felix.webconsole.title=Memory",
      "felix.webconsole.category=sysmem"
    })
public final class ConsolePlugin extends HttpServlet {
  private static final long serialVersionUID = 1;

  /** The console frames no answer whose path has an ending of its own. */
  private static final String BODY_ALONE = ".body";

  private final transient Inspector inspector;
  private final transient Palette palette = new Palette();

  /** Shows one allocator. */
  @Activate
  public ConsolePlugin(@Reference Inspector inspector) {
    this.inspector = inspector;
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    // The console replaces ${...} in what a plug-in writes, and a client may have that in a name.
    String body = Page.draw(inspector.snapshot(), palette).replace("$", "&#36;");
    if (request.getRequestURI().endsWith(BODY_ALONE)) {
      response.setContentType("text/html; charset=UTF-8");
      response.getWriter().write(body);
      return;
    }
    String source = request.getContextPath() + request.getServletPath() + "/sysmem" + BODY_ALONE;
    response
        .getWriter()
        .write(
            "<style>"
                + resource("page.css")
                + "</style><p id='sysmem-stale' hidden>The board does not answer, so this may be"
                + " out of date.</p><div id='sysmem' data-source='"
                + source
                + "'>"
                + body
                + "</div><script>"
                + resource("page.js")
                + "</script>");
  }

  private static String resource(String name) throws IOException {
    try (InputStream in = ConsolePlugin.class.getResourceAsStream(name)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}
