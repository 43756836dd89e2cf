package sysmem.testing.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.awt.image.BufferedImage;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import org.assertj.core.data.Offset;
import org.bytedeco.javacpp.Loader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Plays clips that FFmpeg's own command makes, and compares with what that command decodes from
 * them.
 */
class PlayIT {
  private static final String FFMPEG = Loader.load(org.bytedeco.ffmpeg.ffmpeg.class);

  /** The FFmpeg from Maven has no encoder for HEVC, nor for H.264 with B-frames. */
  private static final String DEBIAN_FFMPEG = "/usr/bin/ffmpeg";

  @TempDir Path folder;

  private static String ffmpeg(String program, String arguments, Object... files) throws Exception {
    Iterator<Object> remaining = List.of(files).iterator();
    Process process =
        new ProcessBuilder(
                Stream.concat(
                        Stream.of(program, "-v", "fatal", "-nostdin", "-y"),
                        Stream.of(arguments.split(" "))
                            .map(word -> word.equals("{}") ? remaining.next().toString() : word))
                    .toList())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    String out = process.inputReader().readAllAsString();
    assertEquals(0, process.waitFor());
    return out;
  }

  private Path clip(String name, String size, String encoding) throws Exception {
    boolean needsDebian = encoding.contains("libx26") || encoding.contains("10le");
    Optionally.needs(!needsDebian || Files.exists(Path.of(DEBIAN_FFMPEG)), "ffmpeg");
    Path file = folder.resolve(name);
    ffmpeg(
        needsDebian ? DEBIAN_FFMPEG : FFMPEG,
        "-f lavfi -i testsrc=rate=25:size="
            + size
            + " -frames:v 30 -pix_fmt yuv420p -c:v "
            + encoding
            + " {}",
        file);
    return file;
  }

  private static Run assertPlaysAsFfmpegDecodes(Path clip) throws Exception {
    List<String> expected =
        ffmpeg(FFMPEG, "-threads 1 -i {} -noautoscale -fps_mode passthrough -f framemd5 -", clip)
            .lines()
            .filter(line -> !line.startsWith("#"))
            .map(line -> line.substring(line.lastIndexOf(' ') + 1))
            .toList();

    Run run = Run.sysmem("play", "--checksums", clip);

    assertEquals(0, run.status(), run.err());
    assertThat(run.out().lines()).isNotEmpty().containsExactlyElementsOf(expected);
    return run;
  }

  private static long figure(Run run, String name) {
    return Long.parseLong(run.err().split(name + " +")[1].split("\\s")[0]);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          h264.mp4   | 1920x1080 | libopenh264
          bframes.ts | 322x242   | libx264 -bf 3 -refs 5
          hevc.mp4   | 722x576   | libx265 -x265-params log-level=none
          vp9.webm   | 321x241   | libvpx-vp9 -cpu-used 8
          main10.mp4 | 722x576   | libx265 -x265-params log-level=none -pix_fmt yuv420p10le
          deep.webm  | 321x241   | libvpx-vp9 -cpu-used 8 -pix_fmt yuv420p10le
          mpeg2.mpg  | 721x575   | mpeg2video -bf 2
          """)
  void eachCodecDecodesStraightIntoTheBuffers(String name, String size, String encoding)
      throws Exception {
    Run run = assertPlaysAsFfmpegDecodes(clip(name, size, encoding));

    assertEquals(30, figure(run, "frames"));
    assertEquals(0, figure(run, "bytes copied"));
    assertThat(run.err()).doesNotContain("warning", "WARN");
  }

  @Test
  void aChangeOfResolutionRenegotiatesWithoutHoldingBothPools() throws Exception {
    Path large = clip("large.h264", "1280x720", "libopenh264");
    Path both = Files.copy(large, folder.resolve("both.h264"));
    Files.write(
        both,
        Files.readAllBytes(clip("small.h264", "1200x700", "libopenh264")),
        StandardOpenOption.APPEND);

    Run run = assertPlaysAsFfmpegDecodes(both);

    assertThat(run.err()).contains("in 2 collections");
    assertThat(figure(run, "peak memory"))
        .isLessThan(figure(Run.sysmem("play", "--checksums", large), "peak memory") * 3 / 2);
  }

  @ParameterizedTest
  @CsvSource({"1280x720, 1200x700", "1200x700, 1280x720", "1280x720, 640x360"})
  void aChangeOfResolutionTakesTheLargerSetAndTwoFramesOfTheOther(String first, String second)
      throws Exception {
    List<Path> clips =
        List.of(
            clip("first.h264", first, "libx264 -bf 3 -refs 5"),
            clip("second.h264", second, "libx264 -bf 3 -refs 5"));
    Path both = Files.copy(clips.getFirst(), folder.resolve("both.h264"));
    Files.write(both, Files.readAllBytes(clips.getLast()), StandardOpenOption.APPEND);
    List<Run> alone =
        clips.stream()
            .map(clip -> Run.sysmem("play", "--checksums", clip))
            .sorted(Comparator.comparing(run -> figure(run, "peak memory")))
            .toList();
    long smallerFrameBytes =
        figure(alone.getFirst(), "peak memory") / figure(alone.getFirst(), "buffers");

    Run run = assertPlaysAsFfmpegDecodes(both);

    assertEquals(60, figure(run, "frames"));
    assertThat(figure(run, "peak memory"))
        .isLessThanOrEqualTo(figure(alone.getLast(), "peak memory") + 2 * smallerFrameBytes);
  }

  @Test
  void aDecoderThatKeepsItsOwnMemoryIsCopiedFromAndCounted() throws Exception {
    assertEquals(
        30 * 64 * 48 * 3 / 2,
        figure(
            assertPlaysAsFfmpegDecodes(clip("raw.y4m", "64x48", "wrapped_avframe")),
            "bytes copied"));
  }

  @Test
  void aTruncatedFilePlaysAsFarAsItGoes() throws Exception {
    Path whole = clip("whole.mp4", "320x240", "libopenh264 -movflags faststart");
    Path cut =
        Files.write(
            folder.resolve("cut.mp4"),
            Arrays.copyOf(Files.readAllBytes(whole), (int) Files.size(whole) * 3 / 4));

    Run run = assertPlaysAsFfmpegDecodes(cut);

    assertThat(figure(run, "frames")).isBetween(1L, 29L);
    assertThat(run.err()).contains("cut short");
  }

  @Test
  void theSnapshotIsTheLastFrameAndTheSummaryGoesToStandardOutput() throws Exception {
    Path clip = clip("clip.webm", "321x241", "libvpx-vp9 -cpu-used 8");
    ffmpeg(FFMPEG, "-i {} -update 1 {}", clip, folder.resolve("expected.png"));

    Run run =
        Run.sysmem(
            "play", "--board", "amlogic-sim", "--snapshot", folder.resolve("shot.png"), clip);

    assertThat(run.out())
        .contains("frames        30", "Sysmem-core", "peak memory", "bytes copied  0");
    BufferedImage expected = ImageIO.read(folder.resolve("expected.png").toFile());
    BufferedImage shot = ImageIO.read(folder.resolve("shot.png").toFile());
    assertEquals(List.of(321, 241), List.of(shot.getWidth(), shot.getHeight()));
    double meanError =
        IntStream.range(0, 321 * 241 * 3)
            .map(
                i ->
                    Math.abs(
                        (shot.getRGB(i / 3 % 321, i / 3 / 321) >> 8 * (i % 3) & 0xFF)
                            - (expected.getRGB(i / 3 % 321, i / 3 / 321) >> 8 * (i % 3) & 0xFF)))
            .average()
            .orElseThrow();
    assertThat(meanError).isLessThan(4);
  }

  @Test
  void whatCannotBePlayedGetsAClearMessage() throws Exception {
    ffmpeg(FFMPEG, "-f lavfi -i sine=duration=0.1 {}", folder.resolve("sound.wav"));
    var cases =
        Map.of(
            clip("deep.mpg", "64x48", "mpeg2video -pix_fmt yuv422p"),
            "its pixel format is yuv422p",
            folder.resolve("sound.wav"),
            "no video stream",
            Run.ROOT.resolve("pom.xml"),
            "this is no video",
            folder.resolve("missing.mp4"),
            "no such file");

    cases.forEach(
        (file, complaint) -> {
          Run run = Run.sysmem("play", "--checksums", file);
          assertEquals(List.of(2, ""), List.of(run.status(), run.out()));
          assertThat(run.err()).hasLineCount(1).contains(complaint);
        });
  }

  @ParameterizedTest
  @CsvSource({
    "yuv420p, bt2020nc, tv, bt709",
    "yuv420p, bt709, pc, bt709",
    "yuv420p, bt470bg, tv, bt709",
    "yuv420p10le, bt2020nc, tv, smpte2084",
    "yuv420p10le, bt2020nc, pc, arib-std-b67"
  })
  void aColourComesBackAsItWasEncoded(String format, String matrix, String range, String transfer)
      throws Exception {
    Optionally.needs(Files.exists(Path.of(DEBIAN_FFMPEG)), "ffmpeg");
    Path clip = folder.resolve("green.mkv");
    ffmpeg(
        DEBIAN_FFMPEG,
        "-f lavfi -i color=0x1FC03F:size=64x48,format=rgb24 -frames:v 2 -vf scale=out_color_matrix=%s:out_range=%s -pix_fmt %s -colorspace %s -color_range %s -color_trc %s -c:v libvpx-vp9 -lossless 1 {}"
            .formatted(
                matrix.replace("nc", "").replace("bg", ""), range, format, matrix, range, transfer),
        clip);

    Run run = Run.sysmem("play", "--snapshot", folder.resolve("shot.png"), clip);

    assertEquals(0, run.status(), run.err());
    int shown = ImageIO.read(folder.resolve("shot.png").toFile()).getRGB(32, 24);
    assertThat(new double[] {shown >> 16 & 0xFF, shown >> 8 & 0xFF, shown & 0xFF})
        .containsExactly(new double[] {31, 192, 63}, Offset.offset(3.0));
  }
}
