package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.Inspector;

/** Stock GStreamer elements in separate processes, on the kernel's virtual drivers. */
class DevicePipelines {
  private static final String SINK = "sysmemsink name=link socket-path=/run/video";
  private static final String SOURCE =
      "sysmemsrc name=link socket-path=/run/video connect-timeout=180000";
  private static final String KMS =
      "kmssink name=kms driver-name=vkms force-modesetting=true sync=false";
  private static final String SCREEN = "fakevideosink name=screen sync=false";
  private static final String POOL = "SysmemContiguousPool";

  private static String camera(int pattern, String mode) throws IOException {
    return "v4l2src device="
        + Clip.deviceNamed("vivid-000-vid-cap")
        + " io-mode="
        + mode
        + " extra-controls=c,osd_text_mode=2,test_pattern="
        + pattern
        + " ! video/x-raw,format=NV12,width=640,height=480,framerate=2/1 ! ";
  }

  /** GStreamer's encoder fails on vicodec below the driver's default size, 1280x720. */
  private static String codec(String mode) {
    return "videotestsrc pattern=black ! capsfilter name=size"
        + " caps=video/x-raw,format=I420,width=1280,height=720,framerate=25/1 ! identity"
        + " name=painter ! v4l2fwhtenc extra-controls=c,video_gop_size=1 ! v4l2fwhtdec"
        + " capture-io-mode="
        + mode
        + " ! "
        + SINK
        + " sync=false";
  }

  /** Returns vkms's checksum of what it shows. */
  private static String crc() throws IOException {
    Path folder = Path.of("/sys/kernel/debug/dri/0/crtc-0/crc");
    Files.writeString(folder.resolve("control"), "auto");
    try (BufferedReader lines = Files.newBufferedReader(folder.resolve("data"))) {
      lines.readLine();
      return lines.readLine().split(" ")[1];
    }
  }

  private static String crcInOneProcess(int pattern) throws IOException {
    try (var stock = new Remote(camera(pattern, "mmap") + KMS, "GST_DEBUG=basesink:5")) {
      stock.await("rendering object", 3);
      return crc();
    }
  }

  @Test
  void vividWritesIntoOurCmaBuffersAndVkmsShowsThoseWithOneFramebufferEach() throws Exception {
    String expected = crcInOneProcess(0);
    assertNotEquals(expected, crcInOneProcess(1));
    try (var display =
            new Remote(SOURCE + " ! " + KMS, "GST_DEBUG=basesink:5,kmsallocator:5,kmssink:4");
        var camera = new Remote(camera(0, "dmabuf-import") + SINK + " sync=false")) {
      display.await("rendering object", 30);

      assertEquals(expected, crc());
      assertEquals(
          List.of(0L, 0L, 0L),
          List.of(
              camera.stat("link", "copies"),
              camera.stat("link", "imported"),
              display.stat("link", "copies")));
      assertThat(camera.dmaBufs()).isNotEmpty().isEqualTo(display.dmaBufs());
      List<String> shownBuffers =
          Stream.of(Files.readString(Path.of("/sys/kernel/debug/dma_buf/bufinfo")).split("\n\n"))
              .filter(entry -> entry.contains("vkms"))
              .toList();
      assertThat(shownBuffers)
          .allMatch(entry -> entry.contains("default_cma_region"))
          .anyMatch(entry -> entry.contains("vivid"));
      assertThat(display.said("bo handles"))
          .as("framebuffers, beside those that set the mode")
          .hasSize(shownBuffers.size() + display.said("configuring mode setting").size());
      assertThat(shownBuffers).hasSizeBetween(2, 12);
    }
  }

  private static void playThroughAChangeAndASeek(Remote decoder, Remote display, String seek) {
    display.await("^frame \\d+ \\d+ 1280 ", 8);
    assertThat(
            display.said("^frame ").stream()
                .map(line -> Integer.valueOf(line.split(" ")[2]))
                .distinct()
                .limit(6))
        .containsExactly(0, 1, 2, 3, 4, 5);
    decoder.tell("set size caps video/x-raw,format=I420,width=1408,height=768,framerate=25/1");
    display.await("^frame \\d+ \\d+ 1408 ", 8);
    decoder.tell(seek + " 100 1");
    display.await("^frame \\d+ 250[0-5] 1408 ", 6);
  }

  @Test
  void vicodecDecodesIntoOurBuffersThroughAChangeOfResolutionAndASeek() throws Exception {
    try (var display = new Remote(SOURCE + " ! " + SCREEN);
        var decoder = new Remote(codec("dmabuf-import"))) {
      decoder.await("^done .* play", 1);
      // A flush deadlocks the importing decoder of GStreamer 1.26.2, with kmssink as well.
      playThroughAChangeAndASeek(decoder, display, "seek-without-flush");
      assertEquals(
          List.of(0L, 0L),
          List.of(decoder.stat("link", "copies"), decoder.stat("link", "imported")));
      assertThat(Guest.usedBytes(POOL)).isPositive();
    }
  }

  @Test
  void aDecodersOwnDmaBufsPassThroughAndAreListedAsImported() throws Exception {
    try (var display = new Remote(SOURCE + " ! " + SCREEN);
        var decoder = new Remote(codec("dmabuf"))) {
      playThroughAChangeAndASeek(decoder, display, "seek");
      assertEquals(
          List.of(0L, 0L), List.of(decoder.stat("link", "copies"), display.stat("link", "copies")));
      assertThat(decoder.stat("link", "imported")).isGreaterThan(20);
      assertThat(Guest.service(Inspector.class).snapshot().collections)
          .isNotEmpty()
          .allMatch(
              each -> each.state == CollectionDTO.State.IMPORTED && each.bundle.contains("remote"));
    }
    Guest.await(
        "the imports end", () -> Guest.service(Inspector.class).snapshot().collections.isEmpty());
  }

  /** The decoder and the plane are fakes, as no virtual driver has tiles. */
  @Test
  void tilesAreNegotiatedOnlyWithAConsumerThatTakesThem() throws Exception {
    String tiled =
        "video/x-raw(memory:DMABuf),format=DMA_DRM,drm-format=NV12:0x0900000000000001 ! ";
    for (String memory : List.of("pool", "own")) {
      for (String filter : List.of(tiled, "")) {
        Process decoder = Guest.start(Guest.NATIVE + "/tests/tiled-decoder /run/video " + memory);
        String log =
            Guest.outputOf(
                Guest.start(
                    "gst-launch-1.0 -v "
                        + SOURCE
                        + " ! "
                        + filter
                        + "filesink location=/run/frames"));

        assertEquals(
            filter.isEmpty() ? "NV12\n" : "NV12:0x0900000000000001\n", Guest.outputOf(decoder));
        assertEquals(
            !filter.isEmpty(), log.contains("drm-format=(string)NV12:0x0900000000000001"), log);
        byte[] frames = Files.readAllBytes(Path.of("/run/frames"));
        assertEquals(List.of(1, 5), List.of((int) frames[0], (int) frames[frames.length * 4 / 5]));
      }
    }
  }

  private static String bars(String framerate) {
    return "videotestsrc is-live=true ! video/x-raw,format=BGRx,width=320,height=240,framerate="
        + framerate
        + " ! "
        + SINK
        + " contiguous=true sync=false";
  }

  @Test
  void waylandsinkGivesWestonOurDmaBufs() throws Exception {
    String[] wayland = {
      "XDG_RUNTIME_DIR=" + Files.createTempDirectory("wayland"),
      "WAYLAND_DISPLAY=screen",
      "WAYLAND_DEBUG=client",
      "XDG_CACHE_HOME=/run"
    };
    Process weston =
        Guest.start(
            "weston --backend=headless --renderer=gl --shell=kiosk --socket=screen --no-config"
                + " --width=320 --height=240 --log=/run/weston.log",
            wayland);
    try {
      Guest.await(
          "Weston starts",
          () -> !weston.isAlive() || Files.exists(Path.of(wayland[0].split("=")[1], "screen")));
      assertTrue(weston.isAlive(), Files.readString(Path.of("/run/weston.log")));
      // Emulated, Weston's first repaints take longer than waylandsink waits for an import.
      try (var display = new Remote(SOURCE + " ! waylandsink sync=false", wayland);
          var _ = new Remote(bars("1/8"))) {
        display.await("wl_buffer#\\d+\\.release", 2);
      }
      try (var display = new Remote(SOURCE + " ! waylandsink sync=false", wayland);
          var player = new Remote(bars("2/1"))) {
        display.await("wl_buffer#\\d+\\.release", 12);

        assertEquals(0, display.stat("link", "copies"));
        assertThat(display.said("zwp_linux_buffer_params_v1#\\d+\\.add"))
            .hasSizeBetween(2, player.dmaBufs().size());
        assertThat(display.said("create_buffer.* 320, 240, 1280")).isEmpty();
      }
    } finally {
      weston.destroyForcibly().waitFor();
    }
  }
}
