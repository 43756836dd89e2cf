package sysmem.testing.firmware;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.PageLender;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.TeeDevice;

/**
 * A simulated Amlogic chip: its TEE, its memory protection, a kernel that borrows pages, and secure
 * devices. It protects nothing for real. It is strict, and records everything that a real chip
 * might not survive in {@link #violations}.
 */
public final class SimulatedSoc implements TeeDevice, PageLender {
  private static final Logger LOG = LoggerFactory.getLogger(SimulatedSoc.class);
  private static final Pattern STAND_IN =
      Pattern.compile("/memfd:sysmem-emulated-secure:(\\p{XDigit}+):");

  /**
   * A secure device's use of one buffer. Until it is closed, anything that would disturb the buffer
   * is a violation.
   */
  public final class Dma implements AutoCloseable {
    private final PhysicalRange buffer;

    private Dma(PhysicalRange buffer) {
      this.buffer = buffer;
    }

    /** Reads as the device does, through the scrambler. */
    public byte[] read(long offsetBytes, int length) {
      return strictly(() -> controller.ram.read(checked(offsetBytes, length), length, true));
    }

    /** Writes as the device does, through the scrambler. */
    public void write(long offsetBytes, byte[] bytes) {
      strictlyRun(() -> controller.ram.write(checked(offsetBytes, bytes.length), bytes, true));
    }

    private long checked(long offsetBytes, int length) {
      var part = new PhysicalRange(buffer.address() + offsetBytes, length);
      Violation.unless(buffer.contains(part), "DMA outside its buffer");
      controller.requireProtected(part);
      return part.address();
    }

    @Override
    public void close() {
      strictlyRun(() -> controller.liveDma.remove(buffer));
    }
  }

  private final String name = "simulated TEE " + UUID.randomUUID();
  private final MemoryController controller;
  private final TeeDriver driver;
  private final List<String> violations = new ArrayList<>();
  private BooleanSupplier reclaimFails = () -> false;

  /**
   * Powers a chip up with new firmware (11 dynamic ranges, and zeroing) or old (one fixed range).
   */
  public SimulatedSoc(boolean newFirmware, long vdecBytes) {
    controller = new MemoryController(newFirmware ? 11 : 1);
    driver = new TeeDriver(new TrustedApp(controller, newFirmware, vdecBytes));
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public boolean isEmulated() {
    return true;
  }

  @Override
  public int ioctl(long request, MemorySegment argument) {
    return strictly(() -> driver.ioctl(request, argument));
  }

  @Override
  public MemorySegment mapSharedMemory(int descriptor, long sizeBytes) {
    return strictly(() -> driver.map(descriptor, sizeBytes));
  }

  @Override
  public void loan(PhysicalRange range) {
    strictlyRun(() -> controller.loan(range));
  }

  @Override
  public void reclaim(PhysicalRange range) {
    strictlyRun(
        () -> {
          if (reclaimFails.getAsBoolean()) {
            throw new SysmemException(Status.NO_MEMORY, "the simulated system cannot spare them");
          }
          controller.reclaim(range);
        });
  }

  /** Points a secure device at a buffer, which the caller has pinned. */
  public Dma startDma(PhysicalRange buffer) {
    strictlyRun(
        () -> {
          controller.requireProtected(buffer);
          controller.liveDma.add(buffer);
        });
    return new Dma(buffer);
  }

  /** Points a secure device at an exported buffer, as a driver that is given a dma-buf does. */
  public Dma startDma(OpenDescriptor buffer) {
    return startDma(locate(buffer));
  }

  /** Returns where an exported buffer is, which on a real box only the kernel knows. */
  public PhysicalRange locate(OpenDescriptor buffer) {
    Path file = Path.of("/proc/self/fd/" + buffer.number());
    try {
      Matcher standIn = STAND_IN.matcher(Files.readSymbolicLink(file).toString());
      if (!standIn.lookingAt()) {
        throw new SysmemException(
            Status.INVALID_ARGS, "the descriptor is of no simulated secure buffer");
      }
      return new PhysicalRange(Long.parseUnsignedLong(standIn.group(1), 16), Files.size(file));
    } catch (IOException e) {
      throw new SysmemException(Status.INVALID_ARGS, "the descriptor cannot be read: " + e, e);
    }
  }

  /** Returns what the CPU would see, or empty where it would get a bus error. */
  public synchronized Optional<byte[]> readAsCpu(PhysicalRange range) {
    return controller.touchesProtection(range)
        ? Optional.empty()
        : Optional.of(
            controller.ram.read(range.address(), Math.toIntExact(range.sizeBytes()), false));
  }

  /** Returns the hardware's ranges, lowest first. */
  public synchronized List<PhysicalRange> ranges() {
    return controller.ranges.stream()
        .sorted(Comparator.comparingLong(PhysicalRange::address))
        .toList();
  }

  /** Returns how much of a range is on loan to the system. */
  public synchronized long loanedBytes(PhysicalRange range) {
    return (long)
            controller
                .loanedPages
                .get(Ram.page(range.address()), Ram.page(range.end()))
                .cardinality()
        * Ram.PAGE_BYTES;
  }

  /**
   * Returns the commands since this was last called, each as its id and then its arguments. Only
   * the latest are kept.
   */
  public synchronized List<List<Long>> takeCommands() {
    List<List<Long>> commands = List.copyOf(driver.commands);
    driver.commands.clear();
    return commands;
  }

  /** Returns every violation so far. */
  public synchronized List<String> violations() {
    return List.copyOf(violations);
  }

  /**
   * Sets what decides the fate of each command from now on. It is asked before the command runs.
   */
  public synchronized void setFaults(Supplier<Fault> faults) {
    driver.faults = faults;
  }

  /** Sets what decides whether each reclaim fails from now on. */
  public synchronized void setReclaimFails(BooleanSupplier fails) {
    reclaimFails = fails;
  }

  private void strictlyRun(Runnable action) {
    var _ =
        strictly(
            () -> {
              action.run();
              return true;
            });
  }

  private synchronized <T> T strictly(Supplier<T> action) {
    try {
      return action.get();
    } catch (Violation e) {
      String what = String.valueOf(e.getMessage());
      violations.add(what);
      LOG.error("The simulated chip saw a violation: {}", what);
      throw new SysmemException(Status.INTERNAL, "the simulated chip saw a violation: " + what, e);
    }
  }
}
