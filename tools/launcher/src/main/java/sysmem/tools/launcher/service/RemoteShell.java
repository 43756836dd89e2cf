package sysmem.tools.launcher.service;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import sysmem.tools.launcher.board.BoardException;

/**
 * A connection to a running board's Gogo. The bundle {@code tools.service} describes the frames.
 */
public final class RemoteShell implements AutoCloseable {
  private final Path path;
  private final SocketChannel connection;
  private final DataInputStream replies;

  /** Connects, or throws {@link BoardException}. */
  public RemoteShell(Path path) {
    this.path = path;
    try {
      connection = SocketChannel.open(UnixDomainSocketAddress.of(path));
    } catch (IOException e) {
      throw new BoardException(
          "no board can be reached at "
              + path
              + ": "
              + e.getMessage()
              + ". Is it running, and are you its user? Name another with --control.");
    }
    replies = new DataInputStream(new BufferedInputStream(Channels.newInputStream(connection)));
  }

  /** Runs a command, and returns its exit status. */
  public int execute(String command, PrintStream out, PrintStream err) {
    try {
      new DataOutputStream(Channels.newOutputStream(connection)).writeUTF(command);
      for (int kind = replies.readByte(); kind != 0; kind = replies.readByte()) {
        (kind == 1 ? out : err).writeBytes(replies.readNBytes(replies.readInt()));
      }
      out.flush();
      return replies.readInt();
    } catch (IOException e) {
      throw new BoardException(
          "the board at "
              + path
              + " has hung up"
              + (e.getMessage() == null ? "" : ": " + e.getMessage()));
    }
  }

  @Override
  public void close() throws IOException {
    connection.close();
  }
}
