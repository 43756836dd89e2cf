package sysmem.testing.stress.socket;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleException;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Usage;
import sysmem.api.descriptor.DescriptorListener;
import sysmem.api.descriptor.DescriptorSocket;
import sysmem.api.descriptor.Descriptors;

/**
 * The bundle of {@code testing/native}'s pipeline. Of the connections to the socket {@code $RELAY},
 * the first two get the producer's and the consumer's token, the third has it look, and the fourth
 * stops it.
 */
public final class Relay implements BundleActivator {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  @Override
  public void start(BundleContext context) {
    Allocator allocator = context.getService(context.getServiceReference(Allocator.class));
    Descriptors descriptors = context.getService(context.getServiceReference(Descriptors.class));
    DescriptorListener listener = descriptors.listen(Path.of(System.getenv("RELAY")));
    Thread.ofPlatform()
        .daemon()
        .start(
            () -> {
              try {
                relay(allocator, descriptors, listener, context.getBundle());
              } catch (InterruptedException | BundleException e) {
                throw new IllegalStateException(e);
              }
            });
  }

  private static void relay(
      Allocator allocator, Descriptors descriptors, DescriptorListener listener, Bundle self)
      throws InterruptedException, BundleException {
    BufferCollectionToken token = allocator.allocateSharedCollection();
    for (Set<Right> rights : List.of(Right.ALL, Right.READ_ONLY)) {
      try (DescriptorSocket link = listener.accept(PATIENCE);
          OpenDescriptor exported = descriptors.exportToken(token.duplicate(rights))) {
        link.send(exported, PATIENCE);
      }
      if (rights.contains(Right.WRITE)) {
        System.out.println("relay: the producer has its token");
      }
    }
    BufferCollection collection = allocator.bind(token);
    collection.setConstraints(Constraints.builder(Usage.CPU_READ).camping(1).build());
    Buffers buffers = collection.awaitBuffers(PATIENCE);
    var _ =
        collection
            .whenFailed()
            .thenAccept(
                reason -> {
                  System.out.println("relay: failed: " + reason.getMessage());
                  buffers.close();
                });
    listener.accept(PATIENCE).close();
    try (Arena arena = Arena.ofConfined()) {
      System.out.println(
          "relay: sees "
              + buffers.handles().stream()
                  .map(handle -> handle.map(arena).get(JAVA_BYTE, 0))
                  .toList());
    }
    try {
      listener.accept(PATIENCE).close();
    } catch (SysmemException _) {
      // The board has stopped first.
      return;
    }
    self.stop();
    Reference.reachabilityFence(collection);
  }

  @Override
  public void stop(BundleContext context) {}
}
