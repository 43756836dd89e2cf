package sysmem.securemem.amlogic;

import java.util.List;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.PhysicalRange;

/**
 * The trusted app's commands, one call each. A refusal is {@code INTERNAL}. The caller locks the
 * session.
 */
final class Firmware {
  static final long GRANULARITY_BYTES = 64 << 10;

  /** The steps by which a range's end can move, in the order of their codes. */
  static final List<Long> STEP_BYTES = List.of(64L << 10, 256L << 10, 1L << 20, 4L << 20);

  /** The two generations of the app. */
  enum Kind {
    /** One range, set once. */
    OLD(1),
    /** Ranges that come, go and change, and zeroing. */
    NEW(11);

    final int maxRangeCount;

    Kind(int maxRangeCount) {
      this.maxRangeCount = maxRangeCount;
    }
  }

  private static final int CLAIM_VDEC = 101;
  private static final int PROTECTION = 104;
  private static final int VDEC_SIZE = 110;

  private static final int DISABLE = 0;
  private static final int ENABLE = 1;
  private static final int DETECT = 2;
  private static final int ADJUST = 3;
  private static final int INITIALISE = 4;
  private static final int ZERO = 5;

  private static final int LEAVE_DEVICE_MODES = 1 << 31;
  private static final int ADJUST_START = 1 << 31;
  private static final int ADJUST_GROWS = 1 << 30;
  private static final int COVER_IS_EXPLICIT = 1 << 31;
  private static final int OPERAND_SHIFT = 28;

  private static final int ERROR_GENERIC = 0xFFFF0000;
  private static final PhysicalRange PROBE = new PhysicalRange(0xFFFF_0000L, 0xFFFF_FFFFL);
  private static final PhysicalRange NO_RANGE = new PhysicalRange(0xFFFF_FFFFL, 0xFFFF_FFFFL);

  private final SlotCommands commands;

  Firmware(SlotCommands commands) {
    this.commands = commands;
  }

  /**
   * Finds out which generation this is, and readies it. Even this changes state, so it is done only
   * once.
   */
  Kind detect() {
    if (protection(DETECT | DETECT << OPERAND_SHIFT, PROBE).error() != ERROR_GENERIC) {
      // Old firmware takes any flags but 0 for "enable", and has just protected the probe.
      require("remove the range that detection made", protection(DISABLE, PROBE));
      return Kind.OLD;
    }
    for (int action : List.of(ADJUST, INITIALISE)) {
      require("confirm action " + action, protection(DETECT | action << OPERAND_SHIFT, PROBE));
    }
    require("initialise", protection(INITIALISE, NO_RANGE));
    return Kind.NEW;
  }

  long vdecSizeBytes() {
    return number("give the size of VDEC", commands.invoke(VDEC_SIZE));
  }

  /** Has the TEE set VDEC aside, which it does only once, and returns its address. */
  long claimVdec(long sizeBytes) {
    int debugLevel = 0;
    int forVp9 = 0;
    return number("claim VDEC", commands.invoke(CLAIM_VDEC, debugLevel, forVp9, sizeBytes));
  }

  void enable(Kind kind, PhysicalRange range) {
    require(
        "protect " + range,
        protection(ENABLE | (kind == Kind.NEW ? LEAVE_DEVICE_MODES : 0), range));
  }

  void disable(PhysicalRange range) {
    require("unprotect " + range, protection(DISABLE | LEAVE_DEVICE_MODES, range));
  }

  /** Moves one end of a range by one of {@link #STEP_BYTES}. */
  void adjust(PhysicalRange from, PhysicalRange to) {
    int step = STEP_BYTES.indexOf(Math.abs(to.sizeBytes() - from.sizeBytes()));
    int flags =
        ADJUST
            | step << OPERAND_SHIFT
            | (from.address() != to.address() ? ADJUST_START : 0)
            | (to.sizeBytes() > from.sizeBytes() ? ADJUST_GROWS : 0);
    require("change " + from + " to " + to, protection(flags, from));
  }

  void zero(PhysicalRange range, boolean coverIsExplicit) {
    require("zero " + range, protection(ZERO | (coverIsExplicit ? COVER_IS_EXPLICIT : 0), range));
  }

  private SlotCommands.Reply protection(int flags, PhysicalRange range) {
    int regionCount = 1;
    return commands.invoke(PROTECTION, flags, regionCount, range.address(), range.sizeBytes());
  }

  private static long number(String what, SlotCommands.Reply reply) {
    require(what, reply);
    return reply
        .value()
        .orElseThrow(
            () ->
                new SysmemException(
                    Status.INTERNAL,
                    "asked to " + what + ", the TEE replied with something other than a number"));
  }

  private static void require(String what, SlotCommands.Reply reply) {
    if (reply.error() != 0) {
      throw new SysmemException(
          Status.INTERNAL,
          "the TEE refused to " + what + " (" + SlotCommands.hex(reply.error()) + ")");
    }
  }
}
