package sysmem.core.negotiation.choice;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static sysmem.core.fixture.Given.bgra;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.nv12;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;
import static sysmem.core.negotiation.choice.Refusals.hd;
import static sysmem.core.negotiation.choice.Refusals.images;

import java.lang.foreign.Arena;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.Limits;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.Usage;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.DrmImage;
import sysmem.api.image.FieldOrder;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Plane;
import sysmem.api.image.Size;
import sysmem.core.fixture.Rig;

/** Linux entries, and what they bring with them, through the Java API. */
class LinuxEntryTest {
  private static final DrmFormat VENDOR_FORMAT = DrmFormat.parse("AV12");

  @RegisterExtension final Rig rig = new Rig();

  private static ImageConstraints.Builder linux(String... formats) {
    return ImageConstraints.builder(Stream.of(formats).map(DrmFormat::parse).toList());
  }

  private BufferSettings settings(Constraints.Builder... participants) {
    return buffersOf(rig.between(participants)).settings();
  }

  private static DrmImage drm(BufferSettings settings) {
    return settings.largestImage().orElseThrow().drm().orElseThrow();
  }

  @Test
  void theLeastSumOfPositionsWinsAndWhatIsUnknownIsIgnored() {
    BufferSettings settings =
        settings(
            images(linux("ZZZZ", "NV16", "NV24", "NV12").minCodedSize(64, 33)),
            images(linux("NV24:0x00ffffffffffffff", "NV24", "NV12", "NV16")));

    assertEquals(
        new DrmImage(DrmFormat.parse("NV24"), List.of(new Plane(0, 64), new Plane(64 * 33, 128))),
        drm(settings));
    assertEquals(ColorSpace.PASS_THROUGH, settings.largestImage().orElseThrow().colorSpace());
  }

  @Test
  void theTwoKindsOfEntryMeetOnEqualBytesOnly() {
    assertEquals(
        PixelFormat.BGRA32,
        settings(images(bgra().minCodedSize(8, 8)), images(linux("XR24", "AR24")))
            .largestImage()
            .orElseThrow()
            .format()
            .pixelFormat());
    refusal(
        Status.NOT_SUPPORTED,
        rig.between(images(bgra().minCodedSize(8, 8)), images(linux("XR24"))));
    refusal(
        Status.NOT_SUPPORTED,
        rig.between(
            images(hd().modifier(FormatModifier.GOOGLE_GOLDFISH_OPTIMAL)),
            images(linux("NV12:0x0900000000000001"))));
  }

  @Test
  void aTailFollowsThePaddingThatSomeoneElseAsksFor() {
    BufferSettings settings =
        settings(
            images(nv12().requiredMaxCodedSize(1920, 1080).tail(32, 64)),
            images(nv12().bytesPerRowDivisor(256).codedSizeDivisors(2, 64)));

    long imageBytes = 2048 * 1088 * 3 / 2;
    assertEquals(imageBytes + 32 + 64 * 128 * 68, settings.sizeBytes());
    assertEquals(OptionalLong.of(imageBytes), settings.largestImage().orElseThrow().tailOffset());
    assertThat(refusal(Status.NOT_SUPPORTED, () -> settings.layoutFor(1920, 1152)))
        .hasMessageContaining("tail");
  }

  @Test
  void separatePlanesAreMemoryOfTheirOwnAndAllOfItComesBack() {
    BufferCollection collection =
        rig.alone(
            writer(2)
                .image(
                    linux("NV12")
                        .minCodedSize(720, 576)
                        .planeBuffers(PlaneBuffers.SEPARATE)
                        .set(ImageField.PLANE_OFFSET_DIVISOR, 65_536)
                        .build()));
    try (collection;
        Buffers buffers = buffersOf(collection);
        Arena arena = Arena.ofConfined()) {
      assertEquals(List.of(458_752L, 262_144L), buffers.settings().planeSizesBytes());
      assertThat(drm(buffers.settings()).planes())
          .containsExactly(new Plane(0, 720), new Plane(0, 720));
      assertEquals(4, rig.heap.liveCount.get());

      buffers.planeHandles(1).getFirst().map(arena).fill((byte) 1);

      assertEquals(1, buffers.handles().get(1).map(arena).get(JAVA_BYTE, 0));
      assertEquals(0, buffers.planeHandles(1).getLast().map(arena).get(JAVA_BYTE, 0));
    }
    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void whoeverHasHandlesButNoImageNeedsThePlanesTogether() {
    assertEquals(
        "X5",
        refusal(
                Status.NOT_SUPPORTED,
                rig.between(images(hd().planeBuffers(PlaneBuffers.SEPARATE)), reader(1)))
            .conflict()
            .orElseThrow()
            .rule());
    assertEquals(
        List.of(),
        settings(images(hd().planeBuffers(PlaneBuffers.EITHER)), reader(1)).planeSizesBytes());
  }

  @Test
  void landscapeAndPortraitTakeOneImageAndNotASquare() {
    BufferSettings settings =
        settings(images(nv12().requiredSizes(new Size(1920, 1080), new Size(1080, 1920))));

    assertEquals(3_110_400, settings.sizeBytes());
    assertEquals(1080, settings.layoutFor(1080, 1920).bytesPerRow());
    assertEquals(1920, settings.layoutFor(1920, 1080).bytesPerRow());
    refusal(Status.NOT_SUPPORTED, () -> settings.layoutFor(1920, 1920));
  }

  @Test
  void aCropAnAspectRatioAndAFieldOrderLeaveTheBytesAlone() {
    ImageLayout whole = settings(images(hd())).layoutFor(1920, 1080);

    ImageLayout frame =
        whole
            .withCrop(240, 2, 1440, 1078)
            .withPixelAspectRatio(new Size(4, 3))
            .withFieldOrder(FieldOrder.values()[1]);

    assertEquals(
        List.of(240L, 2L, 1440L, 1078L),
        List.of(
            frame.visibleLeft(), frame.visibleTop(), frame.visibleWidth(), frame.visibleHeight()));
    assertEquals(Optional.of(new Size(4, 3)), frame.pixelAspectRatio());
    assertEquals(whole.planes(), frame.planes());
    assertThat(frame).isNotEqualTo(whole);
    refusal(Status.INVALID_ARGS, () -> whole.withCrop(2, 0, 1920, 1080));
  }

  @Test
  void settingsCanBeAskedForAgain() {
    BufferSettings settings =
        settings(
            images(linux("NV15", "NV12").minCodedSize(1918, 1080).tail(7, 3)),
            images(linux("NV15").bytesPerRowDivisor(64)));

    assertEquals(settings, settings(settings.toBuilder().usage(Usage.VIDEO_HW_DECODER).camping(1)));
  }

  @Test
  void aVendorAddsAPixelFormatAndTheBoardListsIt() {
    Constraints.Builder wish = images(linux("AV12").minCodedSize(64, 32));
    assertThat(refusal(Status.NOT_SUPPORTED, rig.alone(wish))).hasMessageContaining("AV12");
    assertFalse(rig.engine.inspector().catalog().supports(VENDOR_FORMAT));

    rig.engine.setDrmLayouts(
        List.of(
            new DrmLayout() {
              @Override
              public List<FormatInfo> pixelFormats() {
                return List.of(
                    FormatInfo.yuv("AV12", 8)
                        .subsampling(2, 2)
                        .plane(2, 1, 1)
                        .plane(2, 1, 1)
                        .build());
              }

              @Override
              public boolean supports(DrmFormat format) {
                return false;
              }

              @Override
              public FormatLayout.Planes layOut(
                  DrmFormat format, long width, long height, long bytesPerRow) {
                throw new AssertionError("the built-in linear layout serves it");
              }
            }));

    assertThat(drm(settings(wish)).planes())
        .containsExactly(new Plane(0, 128), new Plane(4096, 64));
    assertThat(rig.engine.inspector().catalog().formats()).contains(VENDOR_FORMAT);
  }

  @Test
  void aListMayHave4096PairsAndNoMore() {
    var formats =
        new ArrayList<>(
            LongStream.range(1, Limits.MAX_DRM_FORMATS)
                .mapToObj(VENDOR_FORMAT::withModifier)
                .toList());
    formats.add(DrmFormat.parse("NV12"));
    assertEquals(
        "NV12",
        drm(settings(images(ImageConstraints.builder(formats)), images(hd()))).format().toString());

    formats.add(DrmFormat.parse("NV21"));
    refusal(Status.INVALID_ARGS, rig.alone(images(ImageConstraints.builder(formats))));
  }
}
