package sysmem.testing.stress.socket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import sysmem.socket.Wire;
import sysmem.support.linux.Descriptor;
import sysmem.testing.stress.soak.Census;

/**
 * A peer that misbehaves gets an error or a closed connection, costs the others nothing, and leaks
 * nothing.
 */
class HostilePeerIT extends ServedTest {
  private final Census census = new Census();
  private Map<String, Long> before;

  @BeforeEach
  void count() throws Exception {
    boot();
    othersAreServed();
    disconnectAll();
    before = census.leastWithin(Duration.ofMillis(500));
  }

  private void othersAreServed() {
    assertEquals("", connect().allocate(1, CONTIGUOUS).outcome());
  }

  private void nothingIsLeft() throws IOException {
    disconnectAll();
    census.requireNoGrowth(before, Wire.PATIENCE);
  }

  private static Descriptor[] copies(int count, Descriptor descriptor) {
    return Collections.nCopies(count, descriptor).toArray(Descriptor[]::new);
  }

  @Test
  void whatIsNoCallEndsTheConnectionWithItsCause() throws Exception {
    Map<String, String> causes =
        Map.of(
            "\0",
            "not JSON",
            "{'method': 1,}\0",
            "not JSON",
            "[]\0",
            "needs keys and values",
            "{}\0",
            "'method' is missing",
            "{'method': 'a', 'method': 'b'}\0",
            "repeated",
            "[".repeat(9000) + "\0",
            "16 deep",
            "[" + "0,".repeat(30_000) + "0]\0",
            "20000 values",
            "{'method': 'a', 'id': 1}\0",
            "'id'",
            " ".repeat((512 << 10) + 1),
            "524288 bytes");
    causes.forEach(
        (text, cause) -> {
          Wire wire = connect();
          wire.send(text);
          assertThat(wire.next().orElseThrow().outcome())
              .startsWith("Failed INVALID_ARGS")
              .contains(cause);
          assertTrue(wire.socket.hangsUpWithin(Wire.PATIENCE));
        });
    othersAreServed();
    nothingIsLeft();
  }

  @Test
  void aWrongCallIsRefusedAndTheConnectionGoesOn() throws Exception {
    Wire wire = connect();
    try (Descriptor stray = Descriptor.memfd("stray", 1)) {
      assertEquals("MethodNotFound", wire.call("Nothing", "", copies(16, stray)).error());
      assertEquals("InvalidParameter", wire.call("Bind", "'token_fd': 0").error());
      assertEquals("InvalidParameter", wire.call("Bind", "'token_fd': -1", stray).error());
      assertEquals("InvalidParameter", wire.call("AllocateShared", "'nmae': 'x'").error());
      assertEquals("InvalidParameter", wire.call("GetBuffers", "'node': 1e999999999").error());
      assertEquals("NoSuchNode", wire.call("GetBuffers", "'node': 7").error());
      assertEquals("NotAToken", wire.call("Bind", "'token_fd': 0", stray).error());
      assertThat(wire.call("LookUp", "'buffer_fd': 0", stray).outcome())
          .startsWith("Failed NOT_FOUND");
      assertEquals("", wire.allocate(1, "").outcome());

      assertThat(wire.call("Inspect", "", copies(253, stray)).outcome()).contains("16 descriptors");
    }
    nothingIsLeft();
  }

  @Test
  void aPeerThatNeverReadsHasOneReplysDescriptorsInFlightAndIsCutOff() throws Exception {
    Wire deaf = connect();
    deaf.allocate(64, CONTIGUOUS).descriptors().forEach(Descriptor::close);
    deaf.send(Wire.message("GetBuffers", "'node': 1").repeat(100));
    Wire flooder = connect();
    flooder.send(Wire.message("Inspect", "").repeat(1000));

    othersAreServed();

    assertTrue(
        deaf.socket.hangsUpWithin(Wire.PATIENCE) && flooder.socket.hangsUpWithin(Wire.PATIENCE));
    assertThat(deaf.next().orElseThrow().descriptors()).hasSize(64);
    assertThat(deaf.next().orElseThrow().outcome()).startsWith("Failed TIMED_OUT");
    nothingIsLeft();
  }

  @Test
  void aUserHasOnlySoManyConnections() throws Exception {
    IntStream.range(0, 256).forEach(_ -> connect());

    assertThat(connect().next().orElseThrow().outcome())
        .contains("NO_MEMORY", "max.user.connections");

    nothingIsLeft();
    othersAreServed();
  }

  @Test
  void constraintsThatAreLeftInCollectionsCountUntilThoseEnd() throws Exception {
    Wire wire = connect();
    Descriptor root = wire.call("AllocateShared", "").descriptor();
    String outcome = "";
    for (int node = 1; outcome.isEmpty() && node < 100; node++) {
      wire.bind(wire.call("Duplicate", "'token_fd': 0", root).descriptor());
      outcome = wire.call("SetConstraints", " ".repeat(400_000) + "'node': " + node).outcome();
      if (outcome.isEmpty()) {
        wire.call("Release", "'node': " + node);
      }
    }

    assertThat(outcome).startsWith("Failed NO_MEMORY").contains("32 MiB");
    nothingIsLeft();
    assertEquals("InvalidParameter", connect().call("Release", " ".repeat(500_000)).error());
  }
}
