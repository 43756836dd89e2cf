package sysmem.tools.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.apache.felix.service.command.CommandProcessor;
import org.apache.felix.service.command.CommandSession;
import org.apache.felix.service.command.Converter;
import org.osgi.framework.BundleContext;
import org.osgi.framework.InvalidSyntaxException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.support.text.Printable;

/**
 * One connection of {@code sysmem shell}. It sends each command as {@link
 * DataOutputStream#writeUTF} does. The reply is frames of a kind, a length and bytes: 1 for
 * standard output and 2 for standard error; kind 0 ends it, with the exit status for a length.
 *
 * <p>A session outlives this bundle, so that a command can update it.
 */
record ShellSession(SocketChannel connection, BundleContext system, CommandProcessor gogo)
    implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(ShellSession.class);

  private static final class Frames extends OutputStream {
    private final DataOutputStream wire;
    private final int kind;

    Frames(DataOutputStream wire, int kind) {
      this.wire = wire;
      this.kind = kind;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      synchronized (wire) {
        wire.writeByte(kind);
        wire.writeInt(length);
        wire.write(bytes, offset, length);
      }
    }
  }

  @Override
  public void run() {
    try (connection) {
      var commands = new DataInputStream(Channels.newInputStream(connection));
      var wire =
          new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(connection)));
      var out = new PrintStream(new Frames(wire, 1), true, UTF_8);
      var err = new PrintStream(new Frames(wire, 2), true, UTF_8);
      try (CommandSession session = gogo.createSession(InputStream.nullInputStream(), out, err)) {
        session.put("SCOPE", "gogo:felix:*");
        while (true) {
          String command = commands.readUTF();
          int status = Math.max(execute(session, command, out, err), settle(err));
          synchronized (wire) {
            wire.writeByte(0);
            wire.writeInt(status);
            wire.flush();
          }
        }
      }
    } catch (IOException | IllegalStateException e) {
      LOG.debug("A shell has ended: {}", e.toString());
    }
  }

  private static int execute(
      CommandSession session, String command, PrintStream out, PrintStream err) {
    try {
      Object result = session.execute(command);
      if (result != null) {
        out.println(session.format(result, Converter.INSPECT));
      }
      return 0;
    } catch (Exception e) {
      err.println(
          "sysmem: " + Printable.escape(Objects.requireNonNullElse(e.getMessage(), e.toString())));
      return 1;
    }
  }

  /** Waits for the supervisor's verdict on any change that the command has made. */
  private int settle(PrintStream err) {
    try {
      int status = 0;
      for (var service :
          system.getServiceReferences(Object.class, "(sysmem.supervisor.failures=*)")) {
        for (Object failure : (List<?>) ((Supplier<?>) system.getService(service)).get()) {
          err.println("sysmem: " + failure);
          status = 1;
        }
      }
      return status;
    } catch (InvalidSyntaxException e) {
      throw new IllegalStateException(e);
    }
  }
}
