package sysmem.tools.launcher.board;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.Comparator;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The framework's temporary folder. A board that is killed cannot delete its own, so the next one
 * does. A file lock tells which are still in use, even from another PID namespace.
 */
final class CacheFolder implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(CacheFolder.class);
  private static final String PREFIX = "sysmem-cache-";
  private static final String LOCK = "in-use";

  /** Opening and closing a file of our own would drop this process's lock on it. */
  private static final String OWN_PREFIX =
      PREFIX
          + ProcessHandle.current().pid()
          + "."
          + ProcessHandle.current().info().startInstant().orElse(Instant.EPOCH).toEpochMilli()
          + "-";

  final Path path;
  private final FileChannel lock;

  CacheFolder() throws IOException {
    path = Files.createTempDirectory(OWN_PREFIX);
    // It gets its name only when it is locked, so that nobody takes the folder for abandoned.
    Path draft = path.resolve(LOCK + ".new");
    lock = FileChannel.open(draft, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
    var _ = lock.lock();
    Files.move(draft, path.resolve(LOCK));
    deleteAbandoned();
  }

  private void deleteAbandoned() {
    try (DirectoryStream<Path> folders =
        Files.newDirectoryStream(path.resolveSibling("."), PREFIX + "*")) {
      for (Path folder : folders) {
        if (!String.valueOf(folder.getFileName()).startsWith(OWN_PREFIX)) {
          deleteIfAbandoned(folder);
        }
      }
    } catch (IOException | DirectoryIteratorException e) {
      LOG.debug("The temporary folder cannot be listed", e);
    }
  }

  private void deleteIfAbandoned(Path folder) {
    try {
      // Anyone can make a folder or a link here.
      if (Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS)
          && Files.getOwner(folder, LinkOption.NOFOLLOW_LINKS).equals(Files.getOwner(path))) {
        try (FileChannel other = FileChannel.open(folder.resolve(LOCK), StandardOpenOption.WRITE)) {
          if (other.tryLock() != null) {
            delete(folder);
          }
        }
      }
    } catch (IOException | UncheckedIOException | OverlappingFileLockException e) {
      LOG.debug("{} is left alone", folder, e);
    }
  }

  /** The lock file goes last, so that a later board can finish the job. */
  private static void delete(Path folder) throws IOException {
    Path lockFile = folder.resolve(LOCK);
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file :
          files
              .skip(1)
              .sorted(
                  Comparator.<Path, Boolean>comparing(lockFile::equals)
                      .thenComparing(Comparator.reverseOrder()))
              .toList()) {
        Files.deleteIfExists(file);
      }
    }
    Files.deleteIfExists(folder);
  }

  @Override
  public void close() throws IOException {
    try (lock) {
      delete(path);
    }
  }
}
