package sysmem.tools.launcher.supervisor;

import java.io.IOException;
import java.io.OutputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.lang.classfile.constantpool.ClassEntry;
import java.lang.classfile.constantpool.PoolEntry;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/**
 * Finds damage in a jar without running it. The JVM loads a class only when it is first needed,
 * which may be long after any trial.
 */
final class JarCheck {
  private static final String SUFFIX = ".class";

  /** The classes in a jar that this JVM could load, and all that the jar has or mentions. */
  private record Classes(Set<String> usable, Set<String> used) {}

  private JarCheck() {}

  /**
   * Throws if a jar is damaged, or if its code uses a class that the former jar had and that it has
   * lost. Other missing classes do not count, as libraries are often trimmed.
   */
  static void requireWhole(Path jar, Optional<Path> former) {
    Classes now = classesIn(jar);
    Set<String> had = former.map(other -> classesIn(other).usable()).orElse(Set.of());
    Set<String> packages =
        now.usable().stream().map(JarCheck::packageOf).collect(Collectors.toSet());
    for (String type : now.used()) {
      // A whole package may have moved to another bundle.
      if (had.contains(type)
          && !now.usable().contains(type)
          && packages.contains(packageOf(type))) {
        throw new ChangeRefusedException(
            "its class "
                + type.replace('/', '.')
                + " is missing, damaged or made for a later Java");
      }
    }
  }

  private static Classes classesIn(Path jar) {
    var usable = new HashSet<String>();
    var used = new TreeSet<String>();
    try (var zip = new ZipFile(jar.toFile())) {
      for (ZipEntry entry : Collections.list(zip.entries())) {
        String name = entry.getName();
        byte[] bytes = read(zip, entry);
        if (name.endsWith(SUFFIX) && !name.startsWith("META-INF/")) {
          String type = name.substring(0, name.length() - SUFFIX.length());
          used.add(type);
          classesUsedBy(bytes)
              .ifPresent(
                  others -> {
                    usable.add(type);
                    used.addAll(others);
                  });
        }
      }
    } catch (IOException e) {
      throw new ChangeRefusedException("the jar is damaged or cut short: " + e.getMessage());
    }
    return new Classes(usable, used);
  }

  private static byte[] read(ZipFile zip, ZipEntry entry) throws IOException {
    try (var in = new CheckedInputStream(zip.getInputStream(entry), new CRC32())) {
      byte[] bytes = entry.getName().endsWith(SUFFIX) ? in.readAllBytes() : new byte[0];
      in.transferTo(OutputStream.nullOutputStream());
      if (in.getChecksum().getValue() != entry.getCrc()) {
        throw new ZipException(entry.getName() + " has the wrong checksum");
      }
      return bytes;
    }
  }

  /** Returns nothing if this JVM could not load the class file. */
  private static Optional<List<String>> classesUsedBy(byte[] classFile) {
    try {
      ClassModel model = ClassFile.of().parse(classFile);
      var names = new ArrayList<String>();
      for (PoolEntry constant : model.constantPool()) {
        if (constant instanceof ClassEntry type && !type.asInternalName().startsWith("[")) {
          names.add(type.asInternalName());
        }
      }
      return model.majorVersion() > ClassFile.latestMajorVersion()
          ? Optional.empty()
          : Optional.of(names);
    } catch (IllegalArgumentException _) {
      return Optional.empty();
    }
  }

  private static String packageOf(String type) {
    return type.substring(0, type.lastIndexOf('/') + 1);
  }
}
