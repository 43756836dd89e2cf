package sysmem.kit;

import sysmem.api.Allocator;
import sysmem.tools.launcher.board.Container;

/**
 * A real board in this JVM, for a test that runs outside OSGi. The test is its one client.
 *
 * {@snippet :
 * Allocator allocator = TestBoard.boot("amlogic-sim").allocator();
 * }
 *
 * <p>Start the JVM with {@code --enable-native-access=ALL-UNNAMED}. A board that is not closed
 * stops with the JVM.
 */
public final class TestBoard implements AutoCloseable {
  private final Container container;

  private TestBoard(Container container) {
    this.container = container;
  }

  /**
   * Boots a board, in about a second.
   *
   * @param board such as {@code generic} or {@code amlogic-sim}, or the path of your own {@code
   *     .bndrun}
   */
  public static TestBoard boot(String board) {
    // Felix reads this only once, and a later test under Pax Exam would need it.
    System.getProperties().putIfAbsent("java.protocol.handler.pkgs", "org.ops4j.pax.url");
    return new TestBoard(Container.bootForClassPath(CarriedBoards.find(board)));
  }

  /** Returns the board's allocator. */
  public Allocator allocator() {
    return service(Allocator.class);
  }

  /**
   * Returns another service of the API, such as the {@code Inspector}.
   *
   * @throws IllegalStateException if the board has none
   */
  public <T> T service(Class<T> type) {
    if (container.context().getServiceReference(type) == null) {
      throw new IllegalStateException(
          "the board has no " + type.getSimpleName() + "; its log says if a setting was refused");
    }
    return container.service(type);
  }

  /** Stops the board. */
  @Override
  public void close() {
    container.close();
  }
}
