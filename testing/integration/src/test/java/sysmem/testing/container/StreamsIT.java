package sysmem.testing.container;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotEquals;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import javax.inject.Inject;
import org.junit.After;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.ops4j.pax.exam.Configuration;
import org.ops4j.pax.exam.CoreOptions;
import org.ops4j.pax.exam.Option;
import org.ops4j.pax.exam.OptionUtils;
import org.ops4j.pax.exam.junit.PaxExam;
import org.osgi.framework.BundleContext;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.Inspector;
import sysmem.streams.Frame;
import sysmem.streams.FrameConsumer;
import sysmem.streams.FrameProducer;
import sysmem.streams.Streams;
import sysmem.support.linux.Lifeline;

/**
 * Both ends of a frame stream in Java, on a board with a contiguous pool of 200 MiB. Each frame
 * carries its number in its first bytes. Fences are emulated with sockets.
 */
@RunWith(PaxExam.class)
public class StreamsIT {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final long HOUR_NANOS = Duration.ofHours(1).toNanos();
  private static final String CAPS = "video/x-raw,format=GRAY8,width=4096,height=2048";

  @Inject BundleContext context;
  private Stage stage;
  private Streams streams;
  private Path link;
  private FrameProducer producer;
  private FrameConsumer consumer;

  @Configuration
  public Option[] board() {
    return OptionUtils.combine(
        Boards.options("examples/board/my-box.bndrun"),
        CoreOptions.bundle(
            Path.of(System.getProperty("sysmem.root"), "cnf/target/bundles/sysmem.streams.jar")
                .toUri()
                .toString()));
  }

  @Before
  public void awaitTheBoard() throws Exception {
    stage = new Stage(context);
    stage.awaitReady();
    streams = stage.service(Streams.class);
    link = Files.createTempDirectory("streams").resolve("link");
  }

  @After
  public void allMemoryComesBack() throws Exception {
    consumer.close();
    producer.close();
    until(
        () ->
            stage.service(Inspector.class).heaps().stream().allMatch(heap -> heap.usedBytes == 0));
    Files.delete(link.getParent());
  }

  private static void until(Callable<Boolean> condition) throws Exception {
    for (long startNanos = System.nanoTime(); !condition.call(); LockSupport.parkNanos(1_000_000)) {
      assertTrue("it came to pass", System.nanoTime() - startNanos < PATIENCE.toNanos());
    }
  }

  /** Each buffer has 8 MiB. */
  private static Constraints.Builder needs(Usage usage) {
    return Constraints.builder(usage)
        .memory(MemoryConstraints.builder().contiguousRequired(true).build())
        .image(
            ImageConstraints.builder(List.of(DrmFormat.parse("R8")))
                .minCodedSize(4096, 2048)
                .build());
  }

  private void produce(Constraints.Builder needs, FrameProducer.Option... options) {
    producer =
        streams.produce(
            link,
            Stream.concat(Stream.of(options), Stream.of(FrameProducer.Option.WAIT_FOR_CONSUMER))
                .toArray(FrameProducer.Option[]::new));
    producer.configure(CAPS, needs.build());
  }

  private FrameConsumer consume(FrameConsumer.Option... options) {
    return streams.consume(link, needs(Usage.CPU_READ).camping(3).build(), options);
  }

  private void open(FrameConsumer.Option... options) throws Exception {
    produce(needs(Usage.CPU_WRITE), FrameProducer.Option.TIMED);
    consumer = consume(options);
    pass(0);
  }

  private Frame draw(int number) throws Exception {
    Frame frame = producer.acquire(PATIENCE);
    frame.handles().getFirst().write(0, MemorySegment.ofArray(new int[] {number}));
    return frame;
  }

  private void send(int number, long deadlineNanos, boolean isStill) throws Exception {
    try (Frame frame = draw(number)) {
      frame.picture().deadlineNanos = deadlineNanos;
      frame.picture().still = isStill;
      producer.send(frame, PATIENCE);
    }
  }

  private static int numberOf(Frame frame) {
    try (frame;
        Arena arena = Arena.ofConfined()) {
      return frame.handles().getFirst().map(arena).get(JAVA_INT, 0);
    }
  }

  private int take() throws Exception {
    return numberOf(consumer.next(PATIENCE).orElseThrow());
  }

  private void pass(int number) throws Exception {
    send(number, 0, false);
    assertEquals(number, take());
  }

  private List<CollectionDTO> collections() throws Exception {
    return stage.service(Inspector.class).snapshot().collections.stream()
        .filter(each -> each.elastic)
        .toList();
  }

  @Test
  public void aFrameComesAtItsDeadlineLessTheLatencyWithAllThatTravelsWithIt() throws Exception {
    open();
    consumer.setLatency(Duration.ofMillis(500));
    until(() -> producer.latency().toMillis() == 500);
    producer.setTags("taglist, title=(string)News;");
    try (Frame sent = draw(1)) {
      sent.picture().deadlineNanos = System.nanoTime() + 600_000_000;
      sent.picture().cropX = 16;
      sent.picture().cropWidth = 100;
      sent.picture().rate = -0.5;
      sent.picture().metadata = "afd 0 0 8\n";
      producer.send(sent, PATIENCE);

      try (Frame taken = consumer.next(PATIENCE).orElseThrow()) {
        assertTrue(System.nanoTime() >= sent.picture().deadlineNanos - 500_000_000);
        sent.picture().lateNanos = taken.picture().lateNanos;
        assertEquals(
            List.of(CAPS, "taglist, title=(string)News;", sent.picture().toString()),
            List.of(taken.caps(), taken.tags(), taken.picture().toString()));
      }
    }
  }

  @Test
  public void aFlushAndAStillCancelWhatIsHeldAndNoFrameComesTwice() throws Exception {
    open(FrameConsumer.Option.STILLS);
    send(1, System.nanoTime() + HOUR_NANOS, false);
    producer.flush();
    pass(2);
    send(3, System.nanoTime() + HOUR_NANOS, false);
    try (Frame still = draw(4)) {
      still.picture().still = true;
      producer.send(still, Duration.ZERO);
      assertEquals(4, take());
      try (FrameConsumer latecomer = consume(FrameConsumer.Option.STILLS)) {
        assertEquals(4, numberOf(latecomer.next(PATIENCE).orElseThrow()));
      }
      still.picture().still = false;
      producer.send(still, PATIENCE);
    }
    pass(5);
  }

  @Test
  public void aLoneSlowConsumerSetsThePaceButAPausedOneDoesNot() throws Exception {
    open();
    for (int number = 1; number <= 3; number++) {
      send(number, 1, false);
    }
    try (Frame fourth = draw(4)) {
      assertEquals(
          Status.TIMED_OUT,
          assertThrows(SysmemException.class, () -> producer.send(fourth, Duration.ofMillis(200)))
              .status());
    }
    consumer.setPaused(true);
    for (int number = 4; number < 50; number++) {
      send(number, 1, false);
    }
    consumer.setPaused(false);
    until(
        () -> {
          send(50, 1, false);
          try {
            return numberOf(consumer.next(Duration.ofMillis(20)).orElseThrow()) == 50;
          } catch (SysmemException e) {
            return e.status() != Status.TIMED_OUT;
          }
        });
  }

  @Test
  public void aConsumerOutlivesItsProducersOnlyIfItReconnects() throws Exception {
    open(FrameConsumer.Option.RECONNECT);
    for (int channel = 1; channel < 10; channel++) {
      producer.close();
      produce(needs(Usage.CPU_WRITE));
      pass(channel);
    }
    consumer.close();
    consumer = consume(FrameConsumer.Option.STILLS);
    assertEquals(9, take());
    producer.abort("the tuner has no signal");
    assertTrue(
        assertThrows(SysmemException.class, this::take)
            .getMessage()
            .contains("the tuner has no signal"));
  }

  @Test
  public void noFrameIsMissedWhileTheCoreIsUpdated() throws Exception {
    open();
    stage.bundle("sysmem.core").stop();
    for (int number = 1; number < 20; number++) {
      pass(number);
    }
    stage.bundle("sysmem.core").start();
    var number = new AtomicInteger(20);
    until(
        () -> {
          pass(number.incrementAndGet());
          return collections().size() == 1
              && stage.usedBytes("SysmemContiguousPool")
                  <= collections().getFirst().guaranteedBytes;
        });
    try (FrameConsumer latecomer = consume(FrameConsumer.Option.STILLS)) {
      pass(1000);
      assertEquals(1000, numberOf(latecomer.next(PATIENCE).orElseThrow()));
    }
  }

  @Test
  public void theCollectionGrowsWithNeedAndShrinksWhenIdle() throws Exception {
    open();
    var held = new ArrayList<Frame>();
    SysmemException refusal =
        assertThrows(
            SysmemException.class,
            () -> {
              while (true) {
                held.add(draw(0));
              }
            });
    assertEquals(Status.NO_MEMORY, refusal.status());
    assertTrue(held.size() >= 20);
    held.forEach(Frame::close);
    until(() -> collections().getFirst().bufferCount == 4);
    pass(1);
  }

  @Test
  public void aRevokedStreamGivesItsMemoryBackWithoutItsUsers() throws Exception {
    produce(needs(Usage.CPU_WRITE).revocable(true).importance(1));
    consumer = consume();
    pass(0);
    try (BufferCollection main = stage.service(Allocator.class).allocateNonSharedCollection()) {
      main.setConstraints(needs(Usage.CPU_WRITE).camping(23).build());
      main.awaitBuffers(PATIENCE).close();
    }
    assertEquals(Status.RECLAIMED, assertThrows(SysmemException.class, () -> draw(1)).status());
    assertEquals(Status.RECLAIMED, assertThrows(SysmemException.class, this::take).status());
  }

  @Test
  public void fencesAreWaitedForInBothDirections() throws Exception {
    open();
    Lifeline.Pair drawing = Lifeline.open();
    Lifeline.Pair showing = Lifeline.open();
    long id;
    try (Frame frame = draw(1);
        var _ = drawing.far()) {
      id = frame.handles().getFirst().id();
      frame.picture().fence = drawing.far().number();
      assertEquals(
          Status.TIMED_OUT,
          assertThrows(SysmemException.class, () -> producer.send(frame, Duration.ofMillis(100)))
              .status());
      drawing.near().close();
      producer.send(frame, PATIENCE);
    }
    try (var _ = showing.far()) {
      consumer.next(PATIENCE).orElseThrow().closeAfter(showing.far().number());
    }
    for (int number = 2; number < 20; number++) {
      try (Frame frame = draw(number)) {
        assertNotEquals(id, frame.handles().getFirst().id());
        producer.send(frame, PATIENCE);
      }
      assertEquals(number, take());
    }
    showing.near().close();
    until(
        () -> {
          try (Frame one = draw(0);
              Frame other = draw(0)) {
            return one.handles().getFirst().id() == id || other.handles().getFirst().id() == id;
          }
        });
  }
}
