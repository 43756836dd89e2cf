package sysmem.tools.service;

import java.io.IOException;
import java.net.ConnectException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.Optional;
import jdk.net.ExtendedSocketOptions;
import org.apache.felix.service.command.CommandProcessor;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.support.component.Threads;
import sysmem.support.text.Printable;

/**
 * Serves Gogo on the socket that the framework property {@code sysmem.control.path} names. Whoever
 * reaches it can run any code, so only our own user and root may.
 */
@Component
public final class ShellSocket {
  private static final Logger LOG = LoggerFactory.getLogger(ShellSocket.class);

  private final Optional<Path> path;
  private final ServerSocketChannel listener;

  /** Listens, or logs why not: a board serves without its shell. */
  @Activate
  public ShellSocket(BundleContext context, @Reference CommandProcessor gogo) throws IOException {
    listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    path =
        Optional.ofNullable(context.getProperty("sysmem.control.path"))
            .map(Path::of)
            .filter(this::bind);
    path.ifPresent(
        file -> Threads.named("sysmem-shell").newThread(() -> serve(file, context, gogo)).start());
  }

  private boolean bind(Path file) {
    try {
      if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
        removeIfDead(file);
      }
      listener.bind(UnixDomainSocketAddress.of(file));
      Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
      return true;
    } catch (IOException e) {
      LOG.warn(
          "'sysmem shell' cannot reach this board at {}: {}; choose another path with --control",
          Printable.escape(file.toString()),
          e.getMessage());
      return false;
    }
  }

  private static void removeIfDead(Path file) throws IOException {
    if (!Files.readAttributes(file, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS)
        .isOther()) {
      throw new IOException("that is no socket");
    }
    try {
      SocketChannel.open(UnixDomainSocketAddress.of(file)).close();
    } catch (ConnectException _) {
      Files.delete(file);
      return;
    }
    throw new IOException("another board has it");
  }

  private void serve(Path file, BundleContext context, CommandProcessor gogo) {
    try {
      UserPrincipal owner = Files.getOwner(file);
      while (true) {
        SocketChannel connection = listener.accept();
        // The file's mode came a moment after the file.
        UserPrincipal peer = connection.getOption(ExtendedSocketOptions.SO_PEERCRED).user();
        if (peer.equals(owner) || peer.getName().equals("root")) {
          Threads.named("sysmem-shell")
              .newThread(new ShellSession(connection, context, gogo))
              .start();
        } else {
          connection.close();
        }
      }
    } catch (IOException e) {
      if (listener.isOpen()) {
        LOG.warn("The shell's socket is no longer served: {}", e.toString());
      }
    }
  }

  @Deactivate
  void deactivate() throws IOException {
    listener.close();
    if (path.isPresent()) {
      Files.deleteIfExists(path.get());
    }
  }
}
