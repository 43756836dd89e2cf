package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Plane;
import sysmem.api.image.Size;
import sysmem.devices.v4l2.V4l2Device;
import sysmem.devices.v4l2.V4l2Queue;

/**
 * The kernel's vivid with its contiguous allocator, as a single-planar and as a multi-planar
 * camera.
 */
class Cameras {
  private static final Size SIZE = new Size(640, 360);

  /** Its bars at 75%, in BT.601: white, yellow, cyan, green, magenta, red, blue and black. */
  private static final double[] LUMAS = {180, 162, 131, 112, 84, 65, 35, 16};

  private static final double[] BLUE_DIFFERENCES = {128, 44, 156, 72, 184, 100, 212, 128};

  private static V4l2Device camera(int number) throws IOException {
    return V4l2Device.open(Clip.deviceNamed("vivid-00" + number + "-vid-cap"));
  }

  private static Constraints.Builder reader(ImageConstraints.Builder image) {
    return Constraints.builder(Usage.CPU_READ).image(image.build());
  }

  private static int captureOne(V4l2Queue queue, Buffers buffers) {
    queue.attach(buffers);
    IntStream.range(0, buffers.count()).forEach(queue::enqueue);
    queue.start();
    V4l2Queue.Done done = queue.dequeue(Guest.PATIENCE).orElseThrow();
    queue.detach();
    assertFalse(done.isDamaged());
    return done.index();
  }

  /** Returns the first sample of each bar, in the last row of a plane of NV12. */
  private static double[] bars(Buffers buffers, int index, int plane) {
    Plane where = buffers.settings().largestImage().orElseThrow().planes().get(plane);
    List<BufferHandle> handles = buffers.planeHandles(index);
    byte[] row = new byte[(int) SIZE.width()];
    handles
        .get(Math.min(plane, handles.size() - 1))
        .read(
            where.byteOffset() + ((SIZE.height() >> plane) - 1) * where.bytesPerRow(),
            MemorySegment.ofArray(row));
    return IntStream.range(0, 8).mapToDouble(bar -> row[bar * 80 + 40] & 0xFF).toArray();
  }

  @ParameterizedTest(
      name = "camera {0} fills NV12 with planes {1}, and a stride of {2}",
      quoteTextArguments = false)
  @CsvSource({
    "0, TOGETHER, 640",
    "0, TOGETHER, 768",
    "1, TOGETHER, 768",
    "1, SEPARATE, 640",
    "1, SEPARATE, 768"
  })
  void thePictureLiesWhereOurLayoutSays(int number, PlaneBuffers planes, long bytesPerRow)
      throws Exception {
    try (V4l2Device camera = camera(number)) {
      V4l2Queue queue = camera.capture().orElseThrow();
      List<Buffers> both =
          Guest.negotiate(
              "camera",
              queue.constraints(SIZE),
              reader(
                      ImageConstraints.builder(List.of(DrmFormat.parse("NV12")))
                          .planeBuffers(planes)
                          .bytesPerRowDivisor(bytesPerRow))
                  .build());
      try (Buffers filled = both.getFirst();
          Buffers read = both.getLast()) {
        int index = captureOne(queue, filled);

        assertEquals(planes == PlaneBuffers.SEPARATE ? 2 : 1, read.planeHandles(index).size());
        assertArrayEquals(LUMAS, bars(read, index, 0), 2);
        assertArrayEquals(BLUE_DIFFERENCES, bars(read, index, 1), 2);
      }
    }
  }

  @ParameterizedTest(name = "camera {0} takes every format that we say it does")
  @ValueSource(ints = {0, 1})
  void everyListedFormatIsTaken(int number) throws Exception {
    try (V4l2Device camera = camera(number)) {
      V4l2Queue queue = camera.capture().orElseThrow();
      Constraints needs = queue.constraints(new Size(320, 180));
      List<DrmFormat> formats =
          needs.images().stream()
              .flatMap(image -> image.drmFormats().orElseThrow().stream())
              .toList();
      assertThat(formats).hasSizeGreaterThan(20);
      for (DrmFormat format : formats) {
        List<Buffers> both =
            Guest.negotiate(
                "camera",
                needs,
                reader(
                        ImageConstraints.builder(List.of(format))
                            .planeBuffers(PlaneBuffers.EITHER)
                            .bytesPerRowDivisor(192))
                    .build());
        assertDoesNotThrow(() -> captureOne(queue, both.getFirst()), format.toString());
        both.forEach(Buffers::close);
      }
      System.out.println("          " + formats);
    }
  }

  @Test
  void whatTheDriverWouldGetWrongIsRefusedByName() throws Exception {
    try (V4l2Device camera = camera(0)) {
      V4l2Queue queue = camera.capture().orElseThrow();
      ImageConstraints.Builder nv12 = ImageConstraints.builder(List.of(DrmFormat.parse("NV12")));
      List<Buffers> moved =
          Guest.negotiate(
              "camera",
              queue.constraints(SIZE),
              reader(nv12.set(ImageField.PLANE_OFFSET_DIVISOR, 1 << 16)).build());
      List<Buffers> odd =
          Guest.negotiate(
              "camera",
              reader(nv12.set(ImageField.PLANE_OFFSET_DIVISOR, 0).minCodedSize(650, 362))
                  .usage(Usage.VIDEO_CAPTURE)
                  .camping(2)
                  .build());

      assertThatThrownBy(() -> queue.attach(moved.getFirst()))
          .hasMessageContaining("another participant has moved it");
      assertThatThrownBy(() -> queue.attach(moved.getLast())).hasMessageContaining("writable");
      assertThatThrownBy(() -> queue.attach(odd.getFirst()))
          .hasMessageContaining("insists on NV12 640x360");
      Stream.concat(moved.stream(), odd.stream()).forEach(Buffers::close);
    }
  }

  @Test
  void aProcessHasTheCameraFillBuffersFromTheSocket() throws Exception {
    String lumas =
        Guest.outputOf(
            Guest.start(Guest.NATIVE + "/tests/camera " + Clip.deviceNamed("vivid-000-vid-cap")));

    assertArrayEquals(
        LUMAS, Stream.of(lumas.split(" ")).mapToDouble(Double::parseDouble).toArray(), 2);
  }
}
