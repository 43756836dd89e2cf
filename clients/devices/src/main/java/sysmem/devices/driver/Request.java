package sysmem.devices.driver;

import java.lang.foreign.Arena;
import java.util.Optional;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.Ioctl;

/** One ioctl, with its name in the kernel's headers. */
public record Request(String name, long number, Struct.Shape shape) {
  /** Makes a request whose argument goes both ways. */
  public static Request readWrite(String name, char type, int number, String declaration) {
    var shape = new Struct.Shape(declaration);
    return new Request(name, Ioctl.readWrite(type, number, shape.layout()), shape);
  }

  /** Makes a request whose argument the kernel only looks at. */
  public static Request write(String name, char type, int number, String declaration) {
    var shape = new Struct.Shape(declaration);
    return new Request(name, Ioctl.write(type, number, shape.layout()), shape);
  }

  /** Makes a request whose argument the kernel fills in. */
  public static Request read(String name, char type, int number, String declaration) {
    var shape = new Struct.Shape(declaration);
    return new Request(name, Ioctl.read(type, number, shape.layout()), shape);
  }

  /** Returns an argument that is all zero. */
  public Struct argument(Arena arena) {
    return shape.allocate(arena);
  }

  /**
   * Sends the request, and returns its argument. A driver's refusal is {@code NOT_SUPPORTED},
   * unless it says more.
   */
  public Struct send(Descriptor device, Struct argument) {
    return send(Driver.of(device), argument);
  }

  /** Does the same on a driver. */
  public Struct send(Driver device, Struct argument) {
    try {
      device.ioctl(number, argument.memory());
      return argument;
    } catch (SysmemException e) {
      throw new SysmemException(
          e.status() == Status.INTERNAL ? Status.NOT_SUPPORTED : e.status(),
          name + ": " + e.getMessage(),
          e);
    }
  }

  /** Sends a request that a driver may refuse, as it does after the last of a list. */
  public Optional<Struct> ask(Descriptor device, Struct argument) {
    return ask(Driver.of(device), argument);
  }

  /** Does the same on a driver. */
  public Optional<Struct> ask(Driver device, Struct argument) {
    try {
      return Optional.of(send(device, argument));
    } catch (SysmemException e) {
      if (e.status() != Status.NOT_SUPPORTED) {
        throw e;
      }
      return Optional.empty();
    }
  }
}
