package sysmem.socket.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.linux.StreamListener;
import sysmem.support.linux.StreamSocket;

/**
 * The socket's file. It appears at once, listening and with its permissions, and never replaces
 * anything but a dead socket.
 */
final class SocketFile {
  private static final Logger LOG = LoggerFactory.getLogger(SocketFile.class);
  private static final int TYPE_MASK = 0xF000;
  private static final int TYPE_SOCKET = 0xC000;
  private static final int MAX_PATH_BYTES = 107;

  final StreamListener listener;
  final Path path;
  private final Object identity;

  /** The group that the kernel gave the file. */
  private Object defaultGroupId = 0;

  SocketFile(Path path, Endpoint endpoint) {
    this.path = path;
    if (path.toString().getBytes(UTF_8).length > MAX_PATH_BYTES) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the socket's path may have " + MAX_PATH_BYTES + " bytes, and is " + path);
    }
    Path draft =
        path.resolveSibling(
            "." + Long.toString(ProcessHandle.current().pid(), Character.MAX_RADIX));
    StreamListener made = null;
    try {
      Path folder = requireNonNullElse(path.toAbsolutePath().getParent(), path);
      if (!Files.isDirectory(folder)) {
        Files.createDirectories(folder);
      }
      requireFree(path);
      requireFree(draft);
      Files.deleteIfExists(draft);
      made =
          StreamListener.bind(
              draft,
              () -> {
                defaultGroupId = groupIdOf(draft);
                restrict(draft, endpoint);
              });
      identity = identityOf(draft);
      Files.move(draft, path, StandardCopyOption.ATOMIC_MOVE);
      listener = made;
    } catch (IOException | UncheckedIOException e) {
      if (made != null) {
        made.close();
      }
      var _ = draft.toFile().delete();
      throw new SysmemException(
          Status.UNAVAILABLE, "the socket " + path + " cannot be made: " + e, e);
    }
  }

  private static void requireFree(Path file) throws IOException {
    if (!Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      return;
    }
    if (((Integer) Files.getAttribute(file, "unix:mode", LinkOption.NOFOLLOW_LINKS) & TYPE_MASK)
        != TYPE_SOCKET) {
      throw new SysmemException(Status.ALREADY_EXISTS, file + " exists, and is no socket");
    }
    try {
      StreamSocket.connect(file).close();
    } catch (SysmemException e) {
      if (e.status() == Status.UNAVAILABLE) {
        return;
      }
      throw e;
    }
    throw new SysmemException(Status.ALREADY_EXISTS, "another service listens on " + file);
  }

  private static Object groupIdOf(Path file) {
    try {
      return Files.getAttribute(file, "unix:gid");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void restrict(Path file, Endpoint endpoint) {
    try {
      if (endpoint.group().isPresent()) {
        Files.setAttribute(file, "posix:group", endpoint.group().get());
      }
      Files.setAttribute(file, "unix:mode", endpoint.mode());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Changes the permissions in place, so that no connection is lost. */
  void setPermissions(Endpoint endpoint) {
    try {
      if (endpoint.group().isEmpty()) {
        Files.setAttribute(path, "unix:gid", defaultGroupId);
      }
      restrict(path, endpoint);
    } catch (IOException | UncheckedIOException e) {
      throw new SysmemException(
          Status.UNAVAILABLE, "the permissions of " + path + " cannot be changed: " + e, e);
    }
  }

  private static Object identityOf(Path file) throws IOException {
    return Files.getAttribute(file, "unix:ino", LinkOption.NOFOLLOW_LINKS);
  }

  /** Deletes the file, unless someone has put another in its place. */
  void delete() {
    try {
      if (identityOf(path).equals(identity)) {
        Files.delete(path);
      }
    } catch (IOException e) {
      LOG.debug("The socket file is not deleted", e);
    }
  }
}
