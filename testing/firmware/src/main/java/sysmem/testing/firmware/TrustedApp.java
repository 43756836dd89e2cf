package sysmem.testing.firmware;

import java.util.List;
import java.util.OptionalLong;
import sysmem.api.secure.PhysicalRange;

/**
 * The simulated secmem app. It shares no constant with the client, so that a mistake in either
 * shows.
 */
final class TrustedApp {
  static final int ERROR_GENERIC = 0xFFFF0000;
  private static final long VDEC_ADDRESS = 0x1000_0000;
  private static final PhysicalRange PROBE = new PhysicalRange(0xFFFF_0000L, 0xFFFF_FFFFL);
  private static final long BIT_31 = 0x8000_0000L;

  /** The app's own status word, and the number that it replies with, if any. */
  record Answer(int status, OptionalLong reply) {
    static final Answer DONE = new Answer(0, OptionalLong.empty());
  }

  private final MemoryController controller;
  private final boolean isNew;
  private final long vdecBytes;
  private boolean initialised;
  private boolean probeIsProtected;

  TrustedApp(MemoryController controller, boolean isNew, long vdecBytes) {
    this.controller = controller;
    this.isNew = isNew;
    this.vdecBytes = vdecBytes;
  }

  /** Runs a command; the arguments are the values of the slots after the one that repeats it. */
  Answer run(int command, List<Long> arguments) {
    return switch (command) {
      case 110 -> {
        Violation.unless(arguments.isEmpty(), "command 110 with arguments");
        yield new Answer(0, OptionalLong.of(vdecBytes));
      }
      case 101 -> {
        Violation.unless(
            arguments.equals(List.of(0L, 0L, vdecBytes)), "command 101 with " + arguments);
        Violation.unless(controller.implicitRanges.isEmpty(), "claiming VDEC a second time");
        controller.implicitRanges.add(new PhysicalRange(VDEC_ADDRESS, vdecBytes));
        yield new Answer(0, OptionalLong.of(VDEC_ADDRESS));
      }
      case 104 -> {
        Violation.unless(
            arguments.size() == 4 && arguments.get(1) == 1, "command 104 with " + arguments);
        var range = new PhysicalRange(arguments.get(2), arguments.get(3));
        yield isNew
            ? newProtection(arguments.getFirst(), range)
            : oldProtection(arguments.getFirst(), range);
      }
      default -> throw new Violation("the unknown command " + command);
    };
  }

  /** Old firmware knows only 0 and not 0, and has one range. */
  private Answer oldProtection(long flags, PhysicalRange range) {
    if (range.equals(PROBE)) {
      Violation.unless(
          flags == 0 ? probeIsProtected : !initialised, "detecting old firmware a second time");
      probeIsProtected = flags != 0;
      initialised = true;
    } else {
      Violation.unless(
          flags == 1,
          "flags 0x" + Long.toHexString(flags) + " on old firmware, which can only enable, once");
      Violation.unless(
          !probeIsProtected, "enabling while the range that detection made is still there");
      controller.enable(range);
    }
    return Answer.DONE;
  }

  private Answer newProtection(long flags, PhysicalRange range) {
    long action = flags & 0xF;
    long upper = flags >> 28;
    Violation.unless(
        (flags & 0x0FFF_FFF0) == 0, "stray bits in the flags 0x" + Long.toHexString(flags));
    Violation.unless(
        initialised != (action == 2 || action == 4),
        "action " + action + (initialised ? " after" : " before") + " initialising");
    switch ((int) action) {
      case 0, 1 -> {
        Violation.unless(
            flags - action == BIT_31,
            "switching the devices' secure modes while others may be using them");
        if (action == 1) {
          controller.enable(range);
        } else {
          controller.change(range, new PhysicalRange(range.address(), 0));
        }
      }
      case 2 -> {
        Violation.unless(range.equals(PROBE), "detecting with the range " + range);
        return upper >= 3 && upper <= 6
            ? Answer.DONE
            : new Answer(ERROR_GENERIC, OptionalLong.empty());
      }
      case 3 -> {
        long growth =
            ((upper & 4) != 0 ? 1 : -1) * (MemoryController.GRANULE_BYTES << (2 * (upper & 3)));
        Violation.unless(
            range.sizeBytes() + growth >= 0 && ((upper & 8) == 0 || range.address() >= growth),
            "adjusting " + range + " past its limits");
        controller.change(
            range,
            new PhysicalRange(
                range.address() - ((upper & 8) != 0 ? growth : 0), range.sizeBytes() + growth));
      }
      case 4 -> {
        Violation.unless(
            upper == 0 && range.equals(new PhysicalRange(0xFFFF_FFFFL, 0xFFFF_FFFFL)),
            "initialising with operands");
        initialised = true;
      }
      case 5 -> controller.zero(range, (flags & BIT_31) != 0);
      default -> throw new Violation("the unknown action " + action);
    }
    return Answer.DONE;
  }
}
