package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import jakarta.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.bytedeco.ffmpeg.global.avutil;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LinuxFormatsIT {
  /** Each fourcc, and FFmpeg's name for a format whose planes have the same sizes. */
  private static final String FFMPEG_NAMES =
      """
      NV12=nv12 NV21=nv21 NV16=nv16 NV24=nv24 NV42=nv42 YU12=yuv420p YV12=yuv420p YU16=yuv422p YU24=yuv444p
      YU11=yuv411p YUV9=yuv410p P010=p010le P012=p012le P016=p016le P210=p210le S010=yuv420p10le Q410=yuv444p10le
      YUYV=yuyv422 YVYU=yvyu422 UYVY=uyvy422 Y210=y210le Y212=y212le XV30=xv30le XV36=xv36le AYUV=vuya XYUV=vuyx
      R8=gray R10=gray10le R12=gray12le R16=gray16le R16_BE=gray16be
      RGB8=rgb8 XR12=rgb444le XR15=rgb555le RG16=rgb565le RG24=bgr24
      BG24=rgb24 XR24=bgr0 AR24=bgra AB24=rgba XR30=x2rgb10le AB48=rgba64le AB4H=rgbaf16le
      """;

  @TempDir Path folder;

  private Path scenario(String name, int count, String memory, String entry) throws IOException {
    return Files.writeString(
        folder.resolve(name + ".yaml"),
        """
        participants:
          - name: a
            constraints:
              usage: {video: [hw_decoder]}
              min_buffer_count: %d
              buffer_memory_constraints: {%s}
              image_format_constraints: [{%s}]
        """
            .formatted(count, memory, entry));
  }

  private Path frames(String name, int count, String memory) throws IOException {
    return scenario(
        name, count, memory, "drm_formats: [NV12], min_coded_width: 720, min_coded_height: 576");
  }

  private Path board(String configuration) throws IOException {
    Files.writeString(folder.resolve("box.json"), configuration);
    return Files.writeString(
        folder.resolve("box.bndrun"),
        "-include: ${sysmem.boards}/generic.bndrun\n-runbundles.heaps: heap.contiguous\n");
  }

  @Test
  void linearSizesAndPitchesAreFfmpegs() throws IOException {
    var arguments = new ArrayList<Object>(List.of("negotiate", "--json"));
    var expected = new ArrayList<String>();
    for (String pair : FFMPEG_NAMES.strip().split("\\s+")) {
      String fourcc = pair.split("=")[0];
      int format = avutil.av_get_pix_fmt(pair.split("=")[1]);
      for (int[] size : new int[][] {{1364, 772}, {36, 20}}) {
        arguments.add(
            scenario(
                fourcc + size[0],
                1,
                "",
                "drm_formats: [%s], min_coded_width: %d, min_coded_height: %d"
                    .formatted(fourcc, size[0], size[1])));
        int[] pitches = new int[4];
        avutil.av_image_fill_linesizes(pitches, format, size[0]);
        expected.add(
            fourcc
                + " "
                + avutil.av_image_get_buffer_size(format, size[0], size[1], 1)
                + " "
                + IntStream.of(pitches).filter(pitch -> pitch > 0).boxed().toList());
      }
    }

    assertThat(Run.sysmem(arguments.toArray()).results())
        .map(LinuxFormatsIT::sizeAndPitches)
        .containsExactlyElementsOf(expected);
  }

  private static String sizeAndPitches(JsonObject result) {
    assertEquals("OK", result.getString("status"), result.toString());
    JsonObject drm = result.getJsonObject("image").getJsonObject("drm");
    return drm.getString("format")
        + " "
        + result.getJsonObject("buffer_settings").getInt("size_bytes")
        + " "
        + drm.getJsonArray("planes").getValuesAs((JsonObject plane) -> plane.getInt("pitch"));
  }

  @Test
  void theExamplesOfRealBoxesGetTheirFormats() {
    Run run =
        Run.sysmem(
            "negotiate",
            "--json",
            "examples/mainline-amlogic.yaml",
            "examples/rockchip.yaml",
            "examples/raspberry-pi.yaml");

    assertThat(run.results())
        .map(LinuxFormatsIT::sizeAndPitches)
        .containsExactly(
            "NV12 3145728 [1920, 1920]",
            "NV15 19975680 [4864, 4864]",
            "P030:0x0700000000066004 4177920 [2560, 2560]");
  }

  @Test
  void aBoardsSecondPoolIsReachedByWhatItOffers() throws IOException {
    Path board =
        board(
            """
            {"sysmem.core": {"allow.emulation": true, "heaps": [
               "SysmemContiguousPool; type=SYSTEM_RAM; contiguous", "low; type=SYSTEM_RAM; contiguous; address.bits=32"]},
             "heap.contiguous": {"capacity": "16MiB", "allow.emulation": true},
             "heap.contiguous~low": {"name": "low", "capacity": "16MiB", "allow.emulation": true, "address.bits": 32}}
            """);

    Run run =
        Run.sysmem(
            "negotiate",
            "--json",
            "--board",
            board,
            frames("any", 1, "physically_contiguous_required: true"),
            frames("low", 1, "address_bits: 32"));

    assertThat(run.results())
        .as(run.err())
        .map(result -> result.getString("allocator", result.toString()))
        .containsExactly("SysmemContiguousPool", "low");
  }

  @Test
  void aHeapThatIsDeclaredBeforeMainMemoryTakesItsPlace() throws IOException {
    Path board =
        board(
            """
            {"sysmem.core": {"allow.emulation": true, "heaps": ["vendor; type=SYSTEM_RAM", "Sysmem-core; type=SYSTEM_RAM"]},
             "heap.contiguous": {"name": "vendor", "capacity": "16MiB", "allow.emulation": true}}
            """);

    Run run =
        Run.sysmem(
            "negotiate",
            "--json",
            "--board",
            board,
            frames("any", 1, ""),
            frames("named", 1, "heap_names: [Sysmem-core]"));

    assertThat(run.results())
        .as(run.err())
        .map(result -> result.getString("allocator", result.toString()))
        .containsExactly("vendor", "Sysmem-core");
  }

  @Test
  void aPlanCountsTheAlignmentOfCmaAndTheBoxsPages() throws IOException {
    Path pooled = frames("pooled", 40, "physically_contiguous_required: true");
    Path finer =
        board(
            """
            {"sysmem.core": {"heaps": ["SysmemContiguousPool; type=SYSTEM_RAM; contiguous"]},
             "heap.contiguous": {"capacity": "64MiB", "dma.heaps": ["absent"], "cma.alignment": "256KiB"}}
            """);

    assertThat(Run.sysmem("plan", "--board", "amlogic", pooled).out())
        .contains("needs 40 MiB of 256 MiB");
    assertThat(Run.sysmem("plan", "--board", finer, pooled).out())
        .contains("needs 30 MiB of 64 MiB");
    assertThat(Run.sysmem("plan", "--page-size", "64KiB", frames("paged", 40, "")).out())
        .contains("Sysmem-core: needs 25 MiB");
    assertEquals(2, Run.sysmem("plan", "--page-size", "3000", pooled).status());
  }

  @Test
  void aHintNeverOffersAFormatWithOtherBytes() throws IOException {
    Run run =
        Run.sysmem(
            "negotiate",
            "--json",
            scenario("nv21", 1, "", "pixel_format: NV21, color_spaces: [REC709]"));

    assertThat(run.result().getString("reason"))
        .contains("drm_formats")
        .doesNotContain("did you mean");
  }
}
