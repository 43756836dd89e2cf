package sysmem.tools.service;

import java.io.IOException;
import java.io.UncheckedIOException;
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
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import jdk.net.ExtendedSocketOptions;
import org.apache.felix.service.command.CommandProcessor;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.ServiceRegistration;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.support.component.Linkage;
import sysmem.support.component.Threads;
import sysmem.support.internal.framework.SelfTest;
import sysmem.support.text.Printable;

/**
 * Serves Gogo on the socket that the framework property {@code sysmem.control.path} names. Whoever
 * reaches it can run any code, so only our own user and root may.
 */
@Component
public final class ShellSocket {
  private static final Logger LOG = LoggerFactory.getLogger(ShellSocket.class);

  private static final Duration RETRY_DELAY = Duration.ofMillis(100);

  private final Bundle bundle;
  private final Optional<Path> path;
  private final ServerSocketChannel listener;
  private final Optional<ServiceRegistration<?>> selfTest;

  /** Listens, or logs why not: a board serves without its shell. */
  @Activate
  public ShellSocket(BundleContext context, @Reference CommandProcessor gogo) throws IOException {
    listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    path =
        Optional.ofNullable(context.getProperty("sysmem.control.path"))
            .map(Path::of)
            .filter(this::bind);
    bundle = context.getBundle();
    BundleContext system = context.getBundle(Constants.SYSTEM_BUNDLE_LOCATION).getBundleContext();
    path.ifPresent(
        file -> Threads.named("sysmem-shell").newThread(() -> serve(file, system, gogo)).start());
    selfTest =
        path.map(file -> SelfTest.register(context, "the control socket", () -> connectTo(file)));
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

  private static void connectTo(Path file) {
    try {
      SocketChannel.open(UnixDomainSocketAddress.of(file)).close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * File descriptors and threads may run out for a while, which is when the shell is needed most.
   */
  private void serve(Path file, BundleContext system, CommandProcessor gogo) {
    boolean isFailing = false;
    while (listener.isOpen()) {
      try {
        admit(listener.accept(), file, system, gogo);
        isFailing = false;
      } catch (IOException | OutOfMemoryError e) {
        if (listener.isOpen() && !isFailing) {
          LOG.warn(
              "The control socket cannot accept a connection, and will try again: {}",
              e.toString());
        }
        isFailing = true;
        LockSupport.parkNanos(RETRY_DELAY.toNanos());
      }
    }
  }

  private static void admit(
      SocketChannel connection, Path file, BundleContext system, CommandProcessor gogo)
      throws IOException {
    boolean isServed = false;
    try {
      // The file's mode came a moment after the file.
      UserPrincipal peer = connection.getOption(ExtendedSocketOptions.SO_PEERCRED).user();
      if (peer.equals(Files.getOwner(file)) || peer.getName().equals("root")) {
        Threads.named("sysmem-shell").newThread(new ShellSession(connection, system, gogo)).start();
        isServed = true;
      }
    } finally {
      if (!isServed) {
        connection.close();
      }
    }
  }

  @Deactivate
  void deactivate() throws IOException {
    selfTest.ifPresent(ServiceRegistration::unregister);
    if (bundle.getBundleContext().getBundle(Constants.SYSTEM_BUNDLE_ID).getState()
        != Bundle.STOPPING) {
      // Sessions go on running this code.
      Linkage.complete(bundle);
    }
    listener.close();
    if (path.isPresent()) {
      Files.deleteIfExists(path.get());
    }
  }
}
