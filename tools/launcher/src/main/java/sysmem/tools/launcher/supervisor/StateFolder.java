package sysmem.tools.launcher.supervisor;

import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.zip.CRC32;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.support.text.Printable;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.board.BundleJar;

/**
 * The last good jar of each bundle that has been updated or added while a board ran. A jar appears
 * whole or not at all, so a power cut loses at most the update that it interrupts. The framework's
 * own cache gives no such promise.
 *
 * <p>A file is {@code NAME@CHECKSUM.jar}, with the checksum of the board's jar that it replaces. So
 * a new release of the board wins over an old update.
 */
public final class StateFolder implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(StateFolder.class);

  private final Path folder;
  private final FileChannel lock;
  private final Map<String, BundleJar> originals = new HashMap<>();

  /** Takes a folder for this process alone, and the bundles that the board has without it. */
  public StateFolder(Path folder, List<BundleJar> board) {
    this.folder = folder;
    board.forEach(jar -> originals.put(jar.symbolicName(), jar));
    try {
      Files.createDirectories(
          folder,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      lock =
          FileChannel.open(
              folder.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (lock.tryLock() == null) {
        lock.close();
        throw new BoardException("another board is using the state in " + folder);
      }
    } catch (IOException e) {
      throw new BoardException("cannot keep the state in " + folder + ": " + e);
    }
  }

  /** Returns the jars to boot with, in place of the board's or besides them. */
  List<BundleJar> kept() {
    var jars = new ArrayList<BundleJar>();
    for (File file :
        requireNonNull(
            folder.toFile().listFiles((_, name) -> name.matches(".+@\\p{XDigit}+\\.jar")))) {
      try {
        BundleJar jar = BundleJar.read(file.toPath());
        if (jar.file().equals(fileOf(jar.symbolicName()))) {
          JarCheck.requireWhole(
              jar.file(),
              Optional.ofNullable(originals.get(jar.symbolicName())).map(BundleJar::file));
          jars.add(jar);
        } else {
          setAside(jar.file(), "the board's own " + jar.symbolicName() + " has changed since");
        }
      } catch (BoardException | ChangeRefusedException e) {
        setAside(file.toPath(), String.valueOf(e.getMessage()));
      }
    }
    jars.sort(Comparator.comparing(BundleJar::symbolicName));
    return jars;
  }

  /** Stops using a jar, but leaves it for its owner to look at. */
  void setAside(Path file, String why) {
    LOG.warn("{} is set aside: {}", Printable.escape(file.toString()), Printable.escape(why));
    if (!file.toFile().renameTo(new File(file + ".unused"))) {
      LOG.warn("It could not be renamed");
    }
  }

  void keep(String name, Path jar) throws IOException {
    Path draft = Files.copy(jar, folder.resolve("draft"), StandardCopyOption.REPLACE_EXISTING);
    flush(draft);
    Files.move(draft, fileOf(name), StandardCopyOption.ATOMIC_MOVE);
    flush(folder);
  }

  void forget(String name) throws IOException {
    Files.deleteIfExists(fileOf(name));
    flush(folder);
  }

  private Path fileOf(String name) {
    var checksum = new CRC32();
    try {
      if (originals.containsKey(name)) {
        checksum.update(Files.readAllBytes(originals.get(name).file()));
      }
    } catch (IOException e) {
      throw new BoardException("the board's " + name + " cannot be read: " + e);
    }
    return folder.resolve(
        name.replaceAll("[^\\w.-]", "_") + "@" + Long.toHexString(checksum.getValue()) + ".jar");
  }

  private static void flush(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      channel.force(true);
    }
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }
}
