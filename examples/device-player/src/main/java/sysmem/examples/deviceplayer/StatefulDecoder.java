package sysmem.examples.deviceplayer;

import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Size;
import sysmem.devices.v4l2.V4l2Device;
import sysmem.devices.v4l2.V4l2Queue;
import sysmem.streams.Frame;
import sysmem.streams.FrameProducer;
import sysmem.streams.Picture;

/**
 * Has a stateful V4L2 decoder write straight into a stream's frames, through changes of resolution
 * and seeks. For one thread.
 */
public final class StatefulDecoder implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(3);
  private static final Duration MOMENT = Duration.ofMillis(5);
  private static final DrmFormat NV12 = DrmFormat.parse("NV12");

  private final V4l2Device device;
  private final V4l2Queue coded;
  private final V4l2Queue pictures;
  private final Buffers packets;
  private final FrameProducer producer;
  private final Deque<Integer> freePackets = new ArrayDeque<>();
  private final Map<Long, Integer> indexesById = new HashMap<>();
  private final Map<Integer, Frame> queued = new HashMap<>();
  private int queueDepth;
  private boolean isChanging;
  private boolean hasStopped = true;

  /**
   * Takes a device and a producer that stay the caller's, and the fourcc of the coded format, such
   * as {@code H264}.
   */
  public StatefulDecoder(
      V4l2Device device, String fourcc, Size size, Allocator allocator, FrameProducer producer)
      throws InterruptedException {
    this.device = device;
    this.producer = producer;
    coded = device.output().orElseThrow();
    pictures = device.capture().orElseThrow();
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(
          coded.selectCodedFormat(fourcc, size).toBuilder()
              .usage(Usage.VIDEO_HW_DECODER, Usage.CPU_WRITE)
              .build());
      packets = collection.awaitBuffers(PATIENCE);
    }
    coded.attach(packets);
    startFeeding();
  }

  private void startFeeding() {
    freePackets.clear();
    freePackets.addAll(packets.indexes());
    coded.start();
  }

  /** Queues one packet, and sends the pictures that are decoded meanwhile. */
  public void feed(byte[] packet, long ptsMicros) throws InterruptedException {
    runUntil(() -> !freePackets.isEmpty());
    int index = freePackets.remove();
    packets.handles().get(index).write(0, MemorySegment.ofArray(packet));
    coded.enqueue(index, packet.length, ptsMicros);
  }

  /** Forgets what has been fed. The next packet must be a key frame. */
  public void seek() {
    coded.stop();
    if (!hasStopped) {
      // Pictures from before the seek may still be on their way.
      pictures.stop();
      queued.keySet().forEach(pictures::enqueue);
      pictures.start();
    }
    producer.flush();
    startFeeding();
  }

  /** Sends the pictures that are left, and ends the stream. */
  public void end() throws InterruptedException {
    runUntil(() -> freePackets.size() == packets.count() && !hasStopped && !isChanging);
    device.drain();
    runUntil(() -> hasStopped);
    producer.end(PATIENCE);
  }

  private void runUntil(BooleanSupplier isDone) throws InterruptedException {
    for (long startNanos = System.nanoTime(); !isDone.getAsBoolean(); ) {
      if (System.nanoTime() - startNanos > PATIENCE.toNanos()) {
        throw new SysmemException(Status.TIMED_OUT, "the decoder has stalled");
      }
      coded.dequeue(Duration.ZERO).ifPresent(done -> freePackets.add(done.index()));
      isChanging |= device.awaitSourceChange(hasStopped ? MOMENT : Duration.ZERO);
      if (!hasStopped) {
        topUp();
        takePicture();
      }
      // The event of a change comes before the last picture of the old size.
      isChanging |= hasStopped && device.awaitSourceChange(Duration.ZERO);
      if (isChanging && hasStopped) {
        changeSize();
      }
    }
  }

  private void changeSize() throws InterruptedException {
    releasePictures();
    Constraints needs = pictures.constraints();
    ImageConstraints image =
        needs.images().stream()
            .filter(each -> each.drmFormats().orElseThrow().contains(NV12))
            .findFirst()
            .orElseThrow();
    Constraints onlyNv12 = needs.toBuilder().images(List.of(withOnlyNv12(image))).build();
    Size size = pictures.visibleSize();
    producer.configure(
        "video/x-raw,format=NV12,width="
            + size.width()
            + ",height="
            + size.height()
            + ",framerate=0/1",
        onlyNv12);
    // Amlogic's decoder starts only once all its buffers are queued.
    queueDepth = (int) Math.max(needs.camping(), needs.minBufferCount());
    while (queued.size() < queueDepth) {
      Frame frame = producer.acquire(PATIENCE);
      indexesById.put(frame.handles().getFirst().id(), queued.size());
      queued.put(queued.size(), frame);
    }
    List<Frame> frames =
        IntStream.range(0, queueDepth)
            .mapToObj(index -> requireNonNull(queued.get(index)))
            .toList();
    pictures.attach(frames.getFirst().settings(), frames.stream().map(Frame::handles).toList());
    queued.keySet().forEach(pictures::enqueue);
    pictures.start();
    isChanging = false;
    hasStopped = false;
  }

  private static ImageConstraints withOnlyNv12(ImageConstraints image) {
    ImageConstraints.Builder only =
        ImageConstraints.builder(List.of(NV12), image.colorSpaces().toArray(ColorSpace[]::new))
            .planeBuffers(image.planeBuffers());
    Stream.of(ImageField.values()).forEach(field -> only.set(field, image.get(field)));
    return only.build();
  }

  /** The display may have the others, so it never waits for one. */
  private void topUp() throws InterruptedException {
    try {
      while (queued.size() < queueDepth) {
        Frame frame = producer.acquire(Duration.ZERO);
        int index =
            indexesById.computeIfAbsent(
                frame.handles().getFirst().id(), _ -> pictures.add(frame.handles()));
        queued.put(index, frame);
        pictures.enqueue(index);
      }
    } catch (SysmemException e) {
      if (e.status() != Status.TIMED_OUT) {
        throw e;
      }
    }
  }

  private void takePicture() throws InterruptedException {
    Optional<V4l2Queue.Done> done;
    try {
      done = pictures.dequeue(MOMENT);
    } catch (SysmemException e) {
      hasStopped = e.status() == Status.PEER_CLOSED; // A drain with nothing left marks no buffer.
      if (hasStopped) {
        return;
      }
      throw e;
    }
    if (done.isEmpty()) {
      return;
    }
    hasStopped = done.get().isLast();
    try (Frame frame = requireNonNull(queued.remove(done.get().index()))) {
      if (done.get().usedBytes() > 0 && !done.get().isDamaged()) {
        ImageLayout layout = pictures.crop(frame.settings().largestImage().orElseThrow());
        Picture picture = frame.picture();
        picture.cropX = (int) layout.visibleLeft();
        picture.cropY = (int) layout.visibleTop();
        picture.cropWidth = (int) layout.visibleWidth();
        picture.cropHeight = (int) layout.visibleHeight();
        picture.ptsNanos = 1000 * done.get().timestampMicros();
        picture.fields =
            switch (layout.fieldOrder()) {
              case PROGRESSIVE -> 0;
              case BOTTOM_FIRST -> 1;
              case TOP_FIRST -> 3;
            };
        producer.send(frame, PATIENCE);
      }
    }
  }

  private void releasePictures() {
    pictures.detach();
    queued.values().forEach(Frame::close);
    queued.clear();
    indexesById.clear();
  }

  @Override
  public void close() {
    try (packets) {
      releasePictures();
      coded.detach();
    }
  }
}
