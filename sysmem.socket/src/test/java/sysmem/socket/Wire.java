package sysmem.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import jakarta.json.JsonObject;
import java.io.ByteArrayOutputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.socket.varlink.Messages;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.StreamSocket;

/**
 * A client of the socket. In its JSON, ' stands for ". It closes every descriptor that it was sent.
 */
public final class Wire implements AutoCloseable {
  public static final Duration PATIENCE = Duration.ofSeconds(30);

  /** A reply; {@code error} is the last part of the error's name, or empty. */
  public record Reply(String error, JsonObject parameters, List<Descriptor> descriptors) {
    public Descriptor descriptor() {
      assertEquals("", error, parameters::toString);
      return descriptors.getFirst();
    }

    /** Returns the error with any status and reason. */
    public String outcome() {
      return (error
              + " "
              + parameters.getString("status", "")
              + " "
              + parameters.getString("reason", ""))
          .strip();
    }
  }

  public final StreamSocket socket;
  private final List<Descriptor> received = new ArrayList<>();

  public Wire(Path path) {
    socket = StreamSocket.connect(path);
  }

  public static String message(String method, String parameters) {
    return "{'method': 'org.sysmem.allocator."
        + method
        + "', 'parameters': {"
        + parameters
        + "}}\0";
  }

  public void send(String text, Descriptor... descriptors) {
    socket.send(
        text.replace('\'', '"').getBytes(UTF_8),
        PATIENCE,
        Stream.of(descriptors).mapToInt(Descriptor::number).toArray());
  }

  public Reply call(String method, String parameters, Descriptor... descriptors) {
    send(message(method, parameters), descriptors);
    return next()
        .orElseThrow(() -> new SysmemException(Status.PEER_CLOSED, "the service has hung up"));
  }

  /** Reads one reply, of which there must be only one waiting; or nothing at the end. */
  public Optional<Reply> next() {
    var text = new ByteArrayOutputStream();
    var descriptors = new ArrayList<Descriptor>();
    byte[] bytes = new byte[1 << 14];
    for (int count = 0; count == 0 || bytes[count - 1] != 0; ) {
      StreamSocket.Received part =
          socket
              .receive(bytes, 253, PATIENCE)
              .orElseThrow(() -> new AssertionError("no reply came"));
      count = part.byteCount();
      if (count == 0) {
        return Optional.empty();
      }
      text.write(bytes, 0, count);
      descriptors.addAll(part.descriptors());
      received.addAll(part.descriptors());
    }
    JsonObject reply =
        Messages.JSON
            .createReader(new StringReader(text.toString(UTF_8).replace("\0", "")))
            .readObject();
    return Optional.of(
        new Reply(
            reply.getString("error", "").replaceAll(".*\\.", ""),
            reply.getJsonObject("parameters"),
            descriptors));
  }

  /** Binds a token and closes it. The nodes of a connection are numbered from 1. */
  public Descriptor bind(Descriptor token) {
    try (token) {
      return call("Bind", "'token_fd': 0", token).descriptor();
    }
  }

  /**
   * Answers as one who writes so many pages, with more keys for the memory's constraints, and
   * waits.
   */
  public Reply ask(int node, int camping, String memory) {
    assertEquals(
        "",
        call(
                "SetConstraints",
                ("'node': %d, 'constraints': {'usage': {'video': ['hw_decoder']},"
                        + " 'min_buffer_count_for_camping': %d, 'buffer_memory_constraints':"
                        + " {'min_size_bytes': 4096%s}}")
                    .formatted(node, camping, memory.isEmpty() ? "" : ", " + memory))
            .outcome());
    return call("GetBuffers", "'node': " + node + ", 'timeout_ms': " + PATIENCE.toMillis());
  }

  /** Allocates alone, as node 1. */
  public Reply allocate(int count, String memory) {
    bind(call("AllocateShared", "").descriptor());
    return ask(1, count, memory);
  }

  public static byte firstByte(Descriptor buffer) {
    try (var in = new FileInputStream("/proc/self/fd/" + buffer.number())) {
      return (byte) in.read();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Closes all that a process's death would. */
  @Override
  public void close() {
    socket.close();
    received.forEach(Descriptor::close);
  }
}
