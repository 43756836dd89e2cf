package sysmem.streams.internal;

import java.nio.charset.StandardCharsets;
import java.util.OptionalInt;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.component.Threads;
import sysmem.support.internal.linux.RecordSocket;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.StreamSocket;

/**
 * One connection, with a thread that reads it. That thread also closes what a peer sends, which can
 * block.
 */
final class Link {
  /** It is called under the stream's lock, and never once the link has been closed. */
  interface Listener {
    /** The descriptor stays the link's. */
    void heard(Message message, OptionalInt descriptor);

    void lost(String reason);
  }

  private final End end;
  private final RecordSocket socket;
  private boolean isClosed;

  Link(End end, RecordSocket socket) {
    this.end = end;
    this.socket = socket;
  }

  void listen(Listener listener) {
    Threads.named("sysmem-link")
        .newThread(
            () -> {
              String reason = "has gone before the end of its stream";
              try (socket) {
                byte[] bytes = new byte[Message.MAX_BYTES + 1];
                int count;
                do {
                  count = hear(bytes, listener);
                } while (count > 0 && count < bytes.length);
                reason = count > 0 ? "has sent a record of more than 64 KiB" : reason;
              } catch (SysmemException e) {
                reason = "cannot be heard: " + e.getMessage();
              }
              String cause = reason;
              tell(() -> listener.lost(cause));
            })
        .start();
  }

  private int hear(byte[] bytes, Listener listener) {
    StreamSocket.Received received = socket.receive(bytes);
    try {
      if (received.byteCount() > 0 && received.byteCount() < bytes.length) {
        Message message =
            Message.parse(new String(bytes, 0, received.byteCount(), StandardCharsets.UTF_8));
        tell(
            () ->
                listener.heard(
                    message,
                    received.descriptors().stream().mapToInt(Descriptor::number).findFirst()));
      }
      return received.byteCount();
    } finally {
      received.descriptors().forEach(Descriptor::close);
    }
  }

  private void tell(Runnable news) {
    end.change(
        () -> {
          if (!isClosed) {
            news.run();
          }
        });
  }

  /**
   * A peer that does not read is hung up on. One that has gone is left for the reader to find, as
   * records may come before that.
   */
  void send(String record, int... descriptors) {
    try {
      socket.send(record.getBytes(StandardCharsets.UTF_8), descriptors);
    } catch (SysmemException e) {
      if (e.status() != Status.PEER_CLOSED) {
        socket.shutDown();
      }
    }
  }

  void close() {
    isClosed = true;
    socket.shutDown();
  }
}
