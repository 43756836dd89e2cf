package sysmem.testing.stress.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import sysmem.api.peer.Peers;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.notation.BadInputException;
import sysmem.socket.allocator.AllocatorInterface;
import sysmem.socket.allocator.PeerContext;
import sysmem.socket.allocator.ReplyDescriptors;
import sysmem.socket.allocator.Session;
import sysmem.socket.allocator.UserBudget;
import sysmem.socket.varlink.Call;
import sysmem.socket.varlink.Framer;
import sysmem.socket.varlink.Messages;
import sysmem.socket.varlink.VarlinkError;
import sysmem.testing.stress.Bed;

/**
 * Any bytes, in reads of any sizes, give the same messages as in one piece, and each descriptor
 * comes out once. Each message is a call or is refused, and any call gets a reply or an error that
 * is no crash.
 */
public final class FramingTarget {
  private static final Bed BED = new Bed(List.of(MainMemory.system().build()));
  private static final AllocatorInterface SERVICE =
      new AllocatorInterface(BED.engine.inspector(), "0");
  private static final Peers.Bridge BRIDGE =
      BED.engine.servicesFor(BED.engine.newClient("bridge", 0)).peers().openBridge();

  /** What a fuzzer would take long to find. */
  static final String SEED =
      """
      {"method":"org.sysmem.allocator.AllocateNonShared","parameters":{"name":"a"}}
      {"method":"org.sysmem.allocator.SetWeakOk","parameters":{"node":1,"weak":false}}
      {"method":"org.sysmem.allocator.SetConstraints","oneway":true,"parameters":{"node":1,"constraints":{"usage":{"cpu":["read"]},"min_buffer_count":1,\
      "image_format_constraints":[{"drm_formats":["NV12"],"min_coded_width":2,"min_coded_height":2}]}}}
      {"method":"org.sysmem.allocator.GetBuffers","parameters":{"node":1}}
      {"method":"org.sysmem.allocator.GetLayout","parameters":{"node":1,"width":2,"height":2}}
      {"method":"org.sysmem.allocator.AttachToken","parameters":{"node":1,"rights":"read_only"}}
      {"method":"org.sysmem.allocator.TrackLifetime","parameters":{"node":1,"buffers_remaining":0}}
      {"method":"org.varlink.service.GetInterfaceDescription","parameters":{"interface":"org.varlink.service"}}
      """
          .replace('\n', '\0');

  private FramingTarget() {}

  /** Instrumenting the classes takes longer than one input may. */
  public static void fuzzerInitialize() {
    fuzzerTestOneInput(SEED.getBytes(UTF_8));
  }

  public static void fuzzerTestOneInput(byte[] bytes) {
    var random = new Random(Arrays.hashCode(bytes));
    var framer = new Framer<Integer>();
    var messages = new ArrayList<byte[]>();
    var descriptors = new ArrayList<Integer>();
    int sentCount = 0;
    for (int at = 0, count; at < bytes.length; at += count) {
      count = random.nextInt(1, Math.min(bytes.length - at, 200) + 1);
      framer.feed(
          Arrays.copyOfRange(bytes, at, at + count),
          count,
          sentCount < Framer.MAX_DESCRIPTORS && random.nextBoolean()
              ? List.of(sentCount++)
              : List.of());
      for (var frame = framer.next(); frame.isPresent(); frame = framer.next()) {
        messages.add(frame.get().bytes());
        descriptors.addAll(frame.get().descriptors());
      }
    }
    framer.drain(descriptors::add);
    assertEquals(IntStream.range(0, sentCount).boxed().toList(), descriptors);
    List<String> parts = List.of(new String(bytes, ISO_8859_1).split("\0", -1));
    assertEquals(
        parts.subList(0, parts.size() - 1),
        messages.stream().map(message -> new String(message, ISO_8859_1)).toList());
    answer(messages);
  }

  private static void answer(List<byte[]> messages) {
    var context = new PeerContext(BRIDGE.admit(1, 1, "fuzzer"), new UserBudget(1), _ -> {});
    try (var session = new Session(SERVICE, context, 1, () -> true)) {
      for (byte[] message : messages) {
        try (var reply = new ReplyDescriptors(context)) {
          Messages.encode(session.answer(Call.parse(message, List.of()), reply));
        } catch (BadInputException e) {
          assertThat(e.getMessage()).hasSizeLessThan(2000).doesNotContainPattern("\\p{Cc}");
        } catch (VarlinkError e) {
          assertThat(new String(e.encode(), UTF_8)).doesNotContain("broke off");
        }
      }
    } finally {
      context.hangUp();
      context.leave();
    }
  }
}
