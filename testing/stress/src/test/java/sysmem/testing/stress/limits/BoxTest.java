package sysmem.testing.stress.limits;

import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a box of its own. */
abstract class BoxTest {
  static final String CORE = "Sysmem-core";
  static final String PROTECTED = "SysmemAmlogicProtectedPool";

  @TempDir Path folder;
  Box box;
  Box.App a;
  Box.App b;

  void boot(String... coreSettings) throws Exception {
    box = new Box(folder, coreSettings);
    a = box.app("a");
    b = box.app("b");
  }

  @AfterEach
  void closeTheBox() {
    box.close();
  }
}
