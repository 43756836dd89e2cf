package sysmem.core.view.descriptor;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.PATIENCE;

import java.io.IOException;
import java.nio.file.Path;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.UnixSocket;

/**
 * A child process that receives one descriptor, and then does as its standard input says and
 * answers each line.
 */
public final class OtherProcess implements AutoCloseable {
  private final Process process;

  OtherProcess(Path socket) throws IOException {
    process =
        new ProcessBuilder(
                System.getProperty("java.home") + "/bin/java",
                "--enable-native-access=ALL-UNNAMED",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                OtherProcess.class.getName(),
                socket.toString())
            .start();
  }

  Process process() {
    return process;
  }

  String ask(String command) throws IOException {
    process.outputWriter().append(command).append('\n').flush();
    return process.inputReader().readLine();
  }

  /** Sends SIGKILL, and waits for the end. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }

  static void main(String[] args) {
    UnixSocket socket = UnixSocket.connect(Path.of(args[0]));
    Descriptor file = null;
    MappedMemory mapping = null;
    for (String command = IO.readln(); command != null; command = IO.readln()) {
      switch (command) {
        case "receive" -> file = socket.receive(PATIENCE);
        case "map" -> mapping = file.map(PAGE);
        case "double" ->
            mapping.segment().set(JAVA_LONG, 0, 2 * mapping.segment().get(JAVA_LONG, 0));
        case "close" -> file.close();
        case "unmap" -> mapping.close();
        case "offer" -> {
          file = Descriptor.memfd("theirs", PAGE);
          file.map(PAGE).segment().set(JAVA_LONG, 0, 99);
          socket.send(file.number(), PATIENCE);
        }
        default -> throw new IllegalArgumentException(command);
      }
      IO.println("done");
    }
  }
}
