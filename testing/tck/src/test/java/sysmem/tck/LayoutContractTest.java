package sysmem.tck;

import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Plane;

/** Each check of the contract catches the fault that it is there for. */
class LayoutContractTest {
  private enum Fault {
    NONE,
    SUPPORTS_NOTHING,
    SUPPORTS_EVERYTHING,
    REDEFINES,
    FORGETS,
    NO_PITCH,
    OVERLAPS,
    SHRINKS
  }

  private static final class Tiles implements DrmLayout {
    private final Fault fault;
    private long calls;

    Tiles(Fault fault) {
      this.fault = fault;
    }

    @Override
    public List<FormatInfo> pixelFormats() {
      return fault == Fault.REDEFINES
          ? List.of(FormatInfo.rgb("XR24", 8).plane(4, 1, 1).build())
          : List.of();
    }

    @Override
    public Map<String, Long> modifiers() {
      return Map.of("TILES", 77L);
    }

    @Override
    public boolean supports(DrmFormat format) {
      return fault == Fault.SUPPORTS_EVERYTHING
          || (fault != Fault.SUPPORTS_NOTHING && format.equals(DrmFormat.parse("NV12:0x4d")));
    }

    @Override
    public FormatLayout.Planes layOut(DrmFormat format, long width, long height, long pitch) {
      long extra =
          switch (fault) {
            case FORGETS -> calls++;
            case SHRINKS -> height == 576 ? 1 << 30 : 0;
            default -> 0;
          };
      return new FormatLayout.Planes(
          pitch * height * 3 / 2 + extra,
          List.of(
              new Plane(0, fault == Fault.NO_PITCH ? 0 : pitch),
              new Plane(pitch * (fault == Fault.OVERLAPS ? height - 1 : height), pitch)));
    }
  }

  @ParameterizedTest
  @EnumSource(names = "NONE", mode = EnumSource.Mode.EXCLUDE)
  void aFaultIsCaughtWhereASoundLayoutPasses(Fault fault) {
    Consumer<LayoutContract> check =
        switch (fault) {
          case SUPPORTS_NOTHING, NONE -> LayoutContract::itSupportsSomethingThatItNames;
          case SUPPORTS_EVERYTHING -> LayoutContract::itDeclinesWhatItCannotKnow;
          case REDEFINES -> LayoutContract::itRedefinesNoBuiltInPixelFormat;
          case FORGETS -> LayoutContract::theSameQuestionGetsTheSameAnswer;
          case NO_PITCH -> LayoutContract::everyPlaneHasAPitchThatTheKernelTakes;
          case OVERLAPS -> LayoutContract::movablePlanesHoldTheirRowsAndDoNotOverlap;
          case SHRINKS -> LayoutContract::aLargerImageNeverTakesFewerBytes;
        };

    check.accept(contractOf(Fault.NONE));
    assertThrows(AssertionError.class, () -> check.accept(contractOf(fault)));
  }

  private static LayoutContract contractOf(Fault fault) {
    return new LayoutContract() {
      @Override
      protected DrmLayout layout() {
        return new Tiles(fault);
      }
    };
  }
}
