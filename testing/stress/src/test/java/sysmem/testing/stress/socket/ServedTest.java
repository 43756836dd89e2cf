package sysmem.testing.stress.socket;

import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import sysmem.api.Allocator;
import sysmem.api.BufferCollectionToken;
import sysmem.api.OpenDescriptor;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.socket.Wire;
import sysmem.support.linux.Descriptor;
import sysmem.testing.stress.Boards;
import sysmem.tools.launcher.board.Container;

/**
 * A board with a socket, in this JVM. The framework itself is the bundle among the participants.
 */
abstract class ServedTest {
  static final String CONTIGUOUS = "'physically_contiguous_required': true";
  static final String ME = "uid:" + new UnixSystem().getUid();

  @TempDir Path folder;

  Container container;
  Allocator allocator;
  Descriptors descriptors;
  private final List<Wire> wires = new CopyOnWriteArrayList<>();

  void boot(String... coreSettings) throws IOException {
    container = Container.bootForClassPath(Boards.served(folder, coreSettings));
    allocator = container.service(Allocator.class);
    descriptors = container.service(Descriptors.class);
  }

  Wire connect() {
    var wire = new Wire(folder.resolve("allocator"));
    wires.add(wire);
    return wire;
  }

  void disconnectAll() {
    wires.forEach(Wire::close);
    wires.clear();
  }

  Descriptor exported(BufferCollectionToken token) {
    try (OpenDescriptor descriptor = descriptors.exportToken(token)) {
      return Descriptor.duplicate(descriptor.number());
    }
  }

  SnapshotDTO snapshot() {
    return container.service(Inspector.class).snapshot();
  }

  static <T> T await(CompletionStage<T> stage) throws Exception {
    return stage.toCompletableFuture().get(Wire.PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  @AfterEach
  void stop() {
    disconnectAll();
    container.close();
  }
}
