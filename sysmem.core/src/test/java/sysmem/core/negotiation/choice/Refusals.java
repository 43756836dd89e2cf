package sysmem.core.negotiation.choice;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.api.constraints.Usage.VIDEO_HW_DECODER;
import static sysmem.core.fixture.Given.nv12;
import static sysmem.core.fixture.Given.refusal;

import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import sysmem.api.BufferCollection;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;

/** Shorthand for the tables of refusals. */
final class Refusals {
  private Refusals() {}

  static MemoryConstraints.Builder memory() {
    return MemoryConstraints.builder().minSizeBytes(4096);
  }

  static Constraints.Builder device(MemoryConstraints.Builder memory) {
    return Constraints.builder(VIDEO_HW_DECODER).camping(1).memory(memory.build());
  }

  static MemoryConstraints.Builder secure() {
    return memory().secureRequired(true).domains(CoherencyDomain.INACCESSIBLE);
  }

  static Constraints.Builder images(ImageConstraints.Builder... entries) {
    var builder = Constraints.builder(VIDEO_HW_DECODER).camping(1);
    Stream.of(entries).forEach(entry -> builder.image(entry.build()));
    return builder;
  }

  static ImageConstraints.Builder hd() {
    return nv12().minCodedSize(1920, 1080);
  }

  static Arguments row(String rule, String message, Constraints.Builder... participants) {
    return Arguments.of(rule, message, participants);
  }

  static void assertRefusal(
      Status status, String rule, String message, BufferCollection collection) {
    SysmemException refusal = refusal(status, collection);
    assertEquals(message, refusal.getMessage());
    assertEquals(rule, refusal.conflict().orElseThrow().rule());
  }
}
