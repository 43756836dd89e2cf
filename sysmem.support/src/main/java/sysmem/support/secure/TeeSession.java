package sysmem.support.secure;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.api.constraints.HeapType;
import sysmem.api.secure.PhysicalRange;

/**
 * What a secure-memory backend has set up in a TEE. Firmware state outlasts every bundle, so a
 * backend keeps this {@linkplain sysmem.support.custody.Kept#forGood for good}, and its successors
 * carry on from it. Lock it for every use.
 */
public final class TeeSession {
  private final int id;
  private final int sharedMemoryId;
  private final MemorySegment sharedMemory;
  private final List<PhysicalRange> ranges = new ArrayList<>();
  private final Map<HeapType, PhysicalRange> extents = new HashMap<>();
  private @Nullable String firmwareKind;

  /** Records an open session, and the memory through which its commands pass. */
  public TeeSession(int id, int sharedMemoryId, MemorySegment sharedMemory) {
    this.id = id;
    this.sharedMemoryId = sharedMemoryId;
    this.sharedMemory = sharedMemory;
  }

  /** Returns the TEE's number for the session. */
  public int id() {
    return id;
  }

  /** Returns the TEE's number for the shared memory. */
  public int sharedMemoryId() {
    return sharedMemoryId;
  }

  /** Returns the shared memory. */
  public MemorySegment sharedMemory() {
    return sharedMemory;
  }

  /** Returns what detection found, in the backend's own words. */
  public Optional<String> firmwareKind() {
    return Optional.ofNullable(firmwareKind);
  }

  /** Records what detection found, so that it is not repeated. */
  public void setFirmwareKind(String kind) {
    firmwareKind = kind;
  }

  /** Returns the modifiable table of ranges that the firmware has, or may have. */
  public List<PhysicalRange> ranges() {
    return ranges;
  }

  /** Returns the modifiable map of where each secure heap lies. */
  public Map<HeapType, PhysicalRange> extents() {
    return extents;
  }
}
