package sysmem.testing.stress.soak;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.netbeans.lib.profiler.heap.FieldValue;
import org.netbeans.lib.profiler.heap.GCRoot;
import org.netbeans.lib.profiler.heap.Heap;
import org.netbeans.lib.profiler.heap.HeapFactory;
import org.netbeans.lib.profiler.heap.Instance;
import org.netbeans.lib.profiler.heap.JavaClass;
import org.netbeans.lib.profiler.heap.ObjectFieldValue;
import sysmem.testing.stress.Boards;

/** Finds out from a heap dump what keeps objects alive that should have been collected. */
final class RetentionPaths {
  private static final int MAX_PATHS = 3;

  private RetentionPaths() {}

  /** Returns the shortest path from a root to what each reference of a class still refers to. */
  static String toReferentsOf(Class<? extends Reference<?>> type) throws IOException {
    Path folder = Files.createTempDirectory("heap-dump-");
    try {
      Path dump = folder.resolve("soak.hprof");
      ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
          .dumpHeap(dump.toString(), true);
      Heap heap = HeapFactory.createHeap(dump.toFile());
      var paths = new ArrayList<String>();
      for (Object reference : heap.getJavaClassByName(type.getName()).getInstances()) {
        if (((Instance) reference).getValueOfField("referent") instanceof Instance kept
            && paths.size() < MAX_PATHS) {
          paths.add(pathTo(kept, heap));
        }
      }
      return String.join("", paths);
    } finally {
      Boards.delete(folder);
    }
  }

  private static String pathTo(Instance kept, Heap heap) {
    var steps = new ArrayList<>(List.of(nameOf(kept, heap)));
    Instance current = kept;
    while (!current.isGCRoot() && current.getNearestGCRootPointer() != null) {
      Instance holder = current.getNearestGCRootPointer();
      steps.add(nameOf(holder, heap) + fieldOf(holder, current, heap));
      current = holder;
    }
    GCRoot root = heap.getGCRoot(current);
    return "\nIt is kept by "
        + (root == null ? "a soft reference, or the JVM itself" : "a root: " + root.getKind())
        + "\n  "
        + String.join("\n  ", steps.reversed());
  }

  private static String nameOf(Instance object, Heap heap) {
    JavaClass itself = heap.getJavaClassByID(object.getInstanceId());
    return itself == null ? object.getJavaClass().getName() : "class " + itself.getName();
  }

  private static String fieldOf(Instance holder, Instance held, Heap heap) {
    JavaClass itself = heap.getJavaClassByID(holder.getInstanceId());
    for (Object field : itself == null ? holder.getFieldValues() : itself.getStaticFieldValues()) {
      if (field instanceof ObjectFieldValue value && held.equals(value.getInstance())) {
        return "." + ((FieldValue) field).getField().getName();
      }
    }
    return "";
  }
}
