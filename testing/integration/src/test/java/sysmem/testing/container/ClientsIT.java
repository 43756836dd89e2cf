package sysmem.testing.container;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.concurrent.Callable;
import javax.inject.Inject;
import org.junit.After;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.ops4j.pax.exam.Configuration;
import org.ops4j.pax.exam.Option;
import org.ops4j.pax.exam.junit.PaxExam;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleException;
import org.osgi.framework.InvalidSyntaxException;
import sysmem.api.BufferCollection;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/** Client bundles sharing buffers on the generic board. */
@RunWith(PaxExam.class)
public class ClientsIT {
  @Inject BundleContext context;
  private Stage stage;
  private Bundle producer;
  private Bundle consumer;

  @Configuration
  public Option[] board() {
    return Boards.options("generic");
  }

  @Before
  public void startTwoClients() throws Exception {
    stage = new Stage(context);
    stage.awaitReady();
    producer = stage.start("producer", ProducerBundle.class);
    consumer = stage.start("consumer", ConsumerBundle.class);
  }

  @After
  public void stopThem() throws BundleException {
    consumer.stop();
    producer.stop();
  }

  private List<?> producersHoldings() throws InvalidSyntaxException {
    return (List<?>)
        context
            .getServiceReferences(MemorySegment.class, "(of=producer)")
            .iterator()
            .next()
            .getProperty("holds");
  }

  private MemorySegment bytesOf(String client) throws Exception {
    return stage.service(MemorySegment.class.getName(), "(of=" + client + ")");
  }

  @Test
  public void oneBundleWritesAndTheReadOnlyOneReadsButCannotWrite() throws Exception {
    MemorySegment read = bytesOf("consumer");

    assertEquals(ProducerBundle.GREETING, read.get(JAVA_LONG, 0));
    assertThrows(IllegalArgumentException.class, () -> read.set(JAVA_LONG, 0, 1));
    bytesOf("producer").set(JAVA_LONG, 8, 42);
    assertEquals(42, read.get(JAVA_LONG, 8));
  }

  @Test
  public void aBundleThatStopsFailsTheCollectionAndItsMemoryIsFreed() throws Exception {
    BufferCollection collection = stage.service(BufferCollection.class);
    MemorySegment written = bytesOf("producer");
    assertTrue("ungetting the service has failed nothing", collection.isAllocated());
    assertEquals(3 << 20, stage.usedBytes("Sysmem-core"));
    long mappings = Kernel.mappings("sysmem:greeting");

    producer.stop();

    SysmemException reason = Stage.await(collection.whenFailed());
    assertEquals(Status.PEER_CLOSED, reason.status());
    assertTrue(
        reason.getMessage(),
        reason.getMessage().contains("bundle producer [" + producer.getBundleId() + "]"));
    Stage.await(collection.whenReleased(0));
    assertEquals(0, stage.usedBytes("Sysmem-core"));
    assertEquals(mappings - 3, Kernel.mappings("sysmem:greeting"));
    assertThrows(IllegalStateException.class, () -> written.get(JAVA_LONG, 0));
  }

  @Test
  public void aBundleThatClosesAsItStopsFailsNobody() throws Exception {
    MemorySegment read = bytesOf("consumer");
    var collection = (BufferCollection) producersHoldings().getFirst();

    consumer.stop();

    assertTrue(collection.isAllocated());
    assertThrows(IllegalStateException.class, () -> read.get(JAVA_LONG, 0));
  }

  @Test
  public void aRestartedBundleIsANewClient() throws Exception {
    producer.stop();
    consumer.stop();

    producer.start();
    consumer.start();

    assertEquals(ProducerBundle.GREETING, bytesOf("consumer").get(JAVA_LONG, 0));
  }

  @Test
  public void stoppingTheCoreFailsItsCollectionsAndLeavesMappingsIntact() throws Exception {
    BufferCollection collection = stage.service(BufferCollection.class);
    MemorySegment written = bytesOf("producer");

    stage.bundle("sysmem.core").stop();

    assertEquals("the allocator has stopped", Stage.await(collection.whenFailed()).getMessage());
    assertEquals(ProducerBundle.GREETING, written.get(JAVA_LONG, 0));
    stage.updateAndRefresh(stage.bundle("sysmem.core"));
    assertEquals(ProducerBundle.GREETING, written.get(JAVA_LONG, 0));
    for (Object held : producersHoldings()) {
      ((AutoCloseable) held).close();
    }
    Stage.await(collection.whenReleased(0));
  }

  @Test
  public void theReadmesExampleRuns() throws Exception {
    stage.startModule("examples/quickstart", "examples.quickstart");

    Callable<String> example =
        stage.service(Callable.class.getName(), "(sysmem.example=quickstart)");

    assertEquals("8 buffers of 1088 rows, luma 16", example.call());
  }
}
