package sysmem.securemem.amlogic;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureHeapProperties;
import sysmem.api.secure.SecureMem;
import sysmem.api.secure.TeeDevice;
import sysmem.support.custody.Kept;
import sysmem.support.secure.TeeSession;

/**
 * {@link SecureMem} for Amlogic's secmem trusted app. It checks every precondition itself, since
 * firmware may answer a bad command by resetting the board. All its state is in the kept session,
 * so a successor detects and claims nothing again.
 */
public final class AmlogicSecureMem implements SecureMem {
  private static final long ADDRESS_LIMIT = 1L << 32;
  private static final long TEE_PAGE_BYTES = 4096;

  private final TeeDevice device;
  private final boolean mayProtect;
  private final boolean mayClaim;
  private final TeeSession session;
  private final Firmware firmware;
  private final RangeChanges changes;
  private boolean heapsReported;

  /**
   * Opens the session, or takes over a predecessor's.
   *
   * @param mayProtect whether the board allows command 104: detection, ranges and zeroing
   * @param mayClaim whether the board allows command 101, which claims the VDEC memory
   */
  public AmlogicSecureMem(TeeDevice device, boolean mayProtect, boolean mayClaim) {
    this.device = device;
    this.mayProtect = mayProtect;
    this.mayClaim = mayClaim;
    session =
        Kept.forGood(
            "secmem on " + device.name(), TeeSession.class, () -> SlotCommands.open(device));
    firmware = new Firmware(new SlotCommands(device, session));
    changes = new RangeChanges(firmware, session.ranges());
  }

  @Override
  public Map<HeapType, List<PhysicalRange>> physicalSecureHeaps() {
    synchronized (session) {
      require(!heapsReported, Status.BAD_STATE, "the TEE's heaps have been reported already");
      PhysicalRange vdec =
          session.extents().computeIfAbsent(HeapType.AMLOGIC_SECURE_VDEC, _ -> claimVdec());
      heapsReported = true;
      return vdec.sizeBytes() == 0 ? Map.of() : Map.of(HeapType.AMLOGIC_SECURE_VDEC, List.of(vdec));
    }
  }

  private PhysicalRange claimVdec() {
    require(
        mayClaim,
        Status.ACCESS_DENIED,
        "claiming the VDEC memory changes firmware state, and the board does not set allow.claim in"
            + " securemem.amlogic");
    long sizeBytes = firmware.vdecSizeBytes();
    return new PhysicalRange(sizeBytes == 0 ? 0 : firmware.claimVdec(sizeBytes), sizeBytes);
  }

  @Override
  public SecureHeapProperties properties(HeapType heap, PhysicalRange entireHeap) {
    synchronized (session) {
      if (heap.equals(HeapType.AMLOGIC_SECURE_VDEC)) {
        require(
            entireHeap.equals(session.extents().get(heap)),
            Status.INVALID_ARGS,
            entireHeap + " is not the VDEC memory");
        return SecureHeapProperties.builder(Firmware.GRANULARITY_BYTES, 0)
            .zero(mayProtect && detect() == Firmware.Kind.NEW)
            .build();
      }
      requireProtectedHeap(heap);
      requireAligned(entireHeap);
      require(
          entireHeap.sizeBytes() > 0 && entireHeap.end() < ADDRESS_LIMIT,
          Status.INVALID_ARGS,
          "the heap " + entireHeap + " must hold something, and end below 4 GiB");
      require(
          session.ranges().stream().allMatch(entireHeap::contains),
          Status.INVALID_ARGS,
          "the heap " + entireHeap + " leaves out ranges that are in force");
      requirePermission();
      Firmware.Kind kind = detect();
      session.extents().put(heap, entireHeap);
      boolean isNew = kind == Firmware.Kind.NEW;
      return SecureHeapProperties.builder(Firmware.GRANULARITY_BYTES, kind.maxRangeCount)
          .dynamicRanges(isNew)
          .modify(isNew)
          .zero(isNew)
          .build();
    }
  }

  @Override
  public void addRange(HeapType heap, PhysicalRange range) {
    synchronized (session) {
      Firmware.Kind kind = checkRange(heap, range);
      require(
          session.ranges().size() < kind.maxRangeCount,
          Status.BAD_STATE,
          "this firmware has room for " + kind.maxRangeCount + " ranges, and they are in use");
      requireNew(range);
      require(range.sizeBytes() > 0, Status.INVALID_ARGS, "the range " + range + " is empty");
      changes.add(kind, range);
    }
  }

  @Override
  public void deleteRange(HeapType heap, PhysicalRange range) {
    synchronized (session) {
      requireChangeable(checkRange(heap, range), range);
      changes.delete(range);
    }
  }

  @Override
  public void modifyRange(HeapType heap, PhysicalRange oldRange, PhysicalRange newRange) {
    synchronized (session) {
      checkRange(heap, newRange);
      require(
          oldRange.address() == newRange.address() || oldRange.end() == newRange.end(),
          Status.INVALID_ARGS,
          oldRange + " and " + newRange + " differ at both ends");
      requireChangeable(checkRange(heap, oldRange), oldRange);
      if (!newRange.equals(oldRange)) {
        requireNew(newRange);
        changes.move(oldRange, newRange);
      }
    }
  }

  @Override
  public void zeroSubRange(HeapType heap, PhysicalRange range, boolean coverIsExplicit) {
    synchronized (session) {
      boolean isVdec = heap.equals(HeapType.AMLOGIC_SECURE_VDEC);
      if (!isVdec) {
        requireProtectedHeap(heap);
      }
      require(
          knownKind(heap) == Firmware.Kind.NEW,
          Status.NOT_SUPPORTED,
          "this firmware is too old to zero");
      require(
          range.sizeBytes() > 0 && range.isAlignedTo(TEE_PAGE_BYTES),
          Status.INVALID_ARGS,
          range + " is not whole pages");
      List<PhysicalRange> covers =
          isVdec ? List.of(requireNonNull(session.extents().get(heap))) : session.ranges();
      require(
          coverIsExplicit != isVdec && covers.stream().anyMatch(cover -> cover.contains(range)),
          Status.NOT_FOUND,
          "no "
              + (coverIsExplicit ? "added" : "TEE-made")
              + " range of "
              + heap
              + " covers "
              + range);
      require(
          covers.stream().filter(range::overlaps).count() == 1,
          Status.INVALID_ARGS,
          range + " lies under more than one range");
      // In steps, as a long call would stall the secure world.
      for (long start = range.address(); start < range.end(); start += Firmware.GRANULARITY_BYTES) {
        firmware.zero(
            PhysicalRange.between(start, Math.min(range.end(), start + Firmware.GRANULARITY_BYTES)),
            coverIsExplicit);
      }
    }
  }

  @Override
  public boolean isEmulated() {
    return device.isEmulated();
  }

  private Firmware.Kind detect() {
    if (session.firmwareKind().isEmpty()) {
      session.setFirmwareKind(firmware.detect().name());
    }
    return Firmware.Kind.valueOf(session.firmwareKind().orElseThrow());
  }

  private Firmware.Kind knownKind(HeapType heap) {
    requirePermission();
    require(
        session.firmwareKind().isPresent() && session.extents().containsKey(heap),
        Status.BAD_STATE,
        "the properties of " + heap + " have not been asked for yet");
    return detect();
  }

  private Firmware.Kind checkRange(HeapType heap, PhysicalRange range) {
    requireProtectedHeap(heap);
    Firmware.Kind kind = knownKind(heap);
    requireAligned(range);
    PhysicalRange extent = requireNonNull(session.extents().get(heap));
    require(
        extent.contains(range), Status.INVALID_ARGS, range + " lies outside the heap " + extent);
    return kind;
  }

  private void requireChangeable(Firmware.Kind kind, PhysicalRange range) {
    require(
        kind == Firmware.Kind.NEW, Status.BAD_STATE, "this firmware is too old to change a range");
    require(session.ranges().contains(range), Status.NOT_FOUND, "there is no range " + range);
  }

  private void requireNew(PhysicalRange range) {
    require(
        !session.ranges().contains(range),
        Status.INVALID_ARGS,
        "the range " + range + " exists already");
  }

  private void requirePermission() {
    require(
        mayProtect,
        Status.ACCESS_DENIED,
        "even detecting the firmware changes its state, and the board does not set allow.protection"
            + " in securemem.amlogic");
  }

  private static void requireProtectedHeap(HeapType heap) {
    require(
        heap.equals(HeapType.AMLOGIC_SECURE),
        Status.INVALID_ARGS,
        "this backend has ranges only for AMLOGIC_SECURE, not for " + heap);
  }

  private static void requireAligned(PhysicalRange range) {
    require(
        range.isAlignedTo(Firmware.GRANULARITY_BYTES),
        Status.INVALID_ARGS,
        range + " is not aligned to " + Firmware.GRANULARITY_BYTES + " bytes");
  }

  private static void require(boolean holds, Status status, String complaint) {
    if (!holds) {
      throw new SysmemException(status, complaint);
    }
  }
}
