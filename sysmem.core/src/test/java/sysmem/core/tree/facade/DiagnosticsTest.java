package sysmem.core.tree.facade;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.NodeRef;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.heap.BlockRequest;
import sysmem.core.fixture.Rig;

class DiagnosticsTest {
  @RegisterExtension final Rig rig = new Rig();

  @Test
  void afterFiveSecondsAWarningNamesWhoHasNotAnswered() {
    BufferCollectionToken root = rig.root();
    root.setName(0, "movie");
    rig.keep(root.duplicate()).setDebugClientInfo("gpu", 41);
    rig.keep(root.createGroup()).setDebugClientInfo("sinks", 42);
    rig.bind(root.duplicate(), "display");
    rig.join(root, "decoder", writer(1));

    rig.time.advance(Duration.ofMillis(4999));
    assertThat(rig.warnings()).isEmpty();
    rig.time.advance(Duration.ofMillis(1));

    assertThat(rig.warnings())
        .singleElement()
        .asString()
        .contains(
            "'movie'",
            "token 'gpu' (id 41, bundle app [7]) is neither bound nor closed",
            "group 'sinks'",
            "allChildrenPresent",
            "'display'",
            "has not set constraints")
        .doesNotContain("decoder");
  }

  @Test
  void thereIsNoWarningOnceEveryoneHasAnswered() {
    rig.alone(writer(1));

    assertEquals(0, rig.time.pendingCount());
    assertThat(rig.log).isEmpty();
  }

  @Test
  void theWarningCanBeMoved() {
    rig.root().setDebugTimeout(Duration.ofSeconds(20));

    rig.time.advance(Duration.ofSeconds(19));
    assertThat(rig.warnings()).isEmpty();
    rig.time.advance(Duration.ofSeconds(1));

    assertThat(rig.warnings()).hasSize(1);
  }

  @Test
  void theNameWithTheHighestPriorityNamesTheBuffersAndLaterOnesRenameNothing() {
    BufferCollectionToken root = rig.root();
    root.setName(5, "low");
    root.setName(9, "high");
    root.setName(9, "equal");
    root.setName(1, "lowest");

    BufferCollection collection = rig.join(root, "solo", writer(2));
    collection.setName(100, "late");

    assertThat(rig.heap.requests)
        .extracting(BlockRequest::name)
        .containsExactly("high:0", "high:1");
    assertThat(buffersOf(collection).handles().getFirst().toString()).contains("high:0");
  }

  @Test
  void memoryIsChargedToTheBundleThatBeganTheCollection() {
    rig.join(
        rig.engine
            .servicesFor(rig.engine.newClient("initiator", 8))
            .allocator()
            .allocateSharedCollection(),
        "other",
        writer(1));

    assertEquals("initiator", rig.heap.requests.getFirst().owner());
  }

  @Test
  void namesAreCutTo64CharactersAndCannotForgeALogLine() {
    BufferCollectionToken root = rig.root();
    root.setName(0, "x".repeat(100));
    root.setDebugClientInfo("a\nERROR \033[31m", 0);

    rig.time.advance(Duration.ofSeconds(5));

    assertThat(rig.warnings())
        .singleElement()
        .asString()
        .contains("'" + "x".repeat(64) + "'", "a\\u000aERROR \\u001b[31m")
        .doesNotContain("\n", "\033");
  }

  @Test
  void debugInfoIsCopiedFromTheParentWhenAChildIsMade() {
    BufferCollectionToken root = rig.root();
    BufferCollectionToken before = root.duplicate();
    root.setDebugClientInfo("parent", 1);
    BufferCollectionToken after = root.duplicate();
    root.setDebugClientInfo("renamed", 2);

    assertThat(before.toString()).contains("'app'");
    assertThat(after.toString()).contains("'parent' (id 1");
  }

  @Test
  void theAllocatorsDebugInfoReachesCollectionsButNotTokens() {
    rig.allocator.setDebugClientInfo("player", 3);
    BufferCollectionToken token = rig.root();

    assertThat(token.toString()).contains("'app'");
    assertThat(rig.allocator.bind(token).toString()).contains("'player' (id 3");
    assertThat(rig.allocator.allocateNonSharedCollection().toString()).contains("'player' (id 3");
  }

  @Test
  void participantsWithOneNameAreToldApartInARefusal() {
    BufferCollectionToken root = rig.root();
    rig.join(root.duplicate(), "twin", writer(3));

    assertThat(refusal(Status.NOT_SUPPORTED, rig.join(root, "twin", reader(0).maxBufferCount(2))))
        .hasMessageContainingAll("3 of 'twin #1'", "'twin #0' allows");
  }

  @Test
  void aRefusalLogsOneLine() {
    rig.between(writer(3), reader(0).maxBufferCount(2));

    assertThat(rig.log)
        .singleElement()
        .asString()
        .contains("fails with NOT_SUPPORTED", "max_buffer_count 2");
  }

  @Test
  void verboseLoggingShowsConstraintsTheTreeAndWhoFailsFirst() {
    BufferCollectionToken root = rig.root();
    root.setVerboseLogging();
    BufferCollectionToken token = root.duplicate(Right.READ_ONLY);
    token.setDispensable();
    BufferCollection child = rig.join(token, "child", reader(4));
    rig.join(root, "parent", writer(1));

    child.abort(new Exception("crash"));

    assertThat(String.join("\n", rig.log))
        .contains(
            "camping=4",
            "\n  #0 collection 'parent'",
            "\n    #1 collection 'child'",
            "dispensable",
            "has 5 buffers",
            "loses collection 'child'");
  }

  @Test
  void aSilentAttachedTokenGetsAWarningOfItsOwn() {
    BufferCollection host = rig.alone(writer(1));
    rig.time.advance(Duration.ofMinutes(1));
    rig.keep(host.attachToken()).setDebugClientInfo("recorder", 1);
    rig.join(host.attachToken(), "prompt", reader(0));
    host.attachToken().close();

    assertEquals(1, rig.time.pendingCount());
    rig.time.advance(Duration.ofSeconds(5));

    assertThat(rig.warnings()).singleElement().asString().contains("'recorder'");
  }

  @Test
  void aNamesPriorityIsUnsigned() {
    BufferCollectionToken root = rig.root();
    root.setName(0xFFFF_FFFF, "highest");
    root.setName(Integer.MAX_VALUE, "lower");
    rig.join(root, "solo", writer(1));

    assertEquals("highest:0", rig.heap.requests.getFirst().name());
  }

  @Test
  void theReferencesOfOneNodeAreEqualAlsoOnceItIsBound() {
    BufferCollectionToken root = rig.root();
    NodeRef other = rig.keep(root.duplicate()).nodeRef();
    NodeRef before = root.nodeRef();

    assertThat(rig.bind(root, "solo").nodeRef())
        .isEqualTo(before)
        .hasSameHashCodeAs(before)
        .isNotEqualTo(other);
  }

  @Test
  void verboseLoggingShowsOnABoardThatLogsOnlyWarnings() {
    rig.logOnlyWarnings();
    rig.alone(writer(1));
    assertThat(rig.log).isEmpty();

    BufferCollectionToken root = rig.root();
    root.setVerboseLogging();
    rig.join(root, "solo", writer(1));

    assertThat(rig.log).anyMatch(line -> line.contains("negotiates"));
  }
}
