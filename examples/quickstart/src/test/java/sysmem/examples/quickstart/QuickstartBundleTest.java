package sysmem.examples.quickstart;

import static org.junit.Assert.assertEquals;
import static org.ops4j.pax.exam.CoreOptions.bundle;
import static org.ops4j.pax.exam.CoreOptions.junitBundles;
import static org.ops4j.pax.exam.CoreOptions.options;
import static sysmem.kit.BoardOptions.board;

import java.util.concurrent.Callable;
import javax.inject.Inject;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.ops4j.pax.exam.Configuration;
import org.ops4j.pax.exam.Option;
import org.ops4j.pax.exam.junit.PaxExam;

/** Runs the bundle itself, in Apache Felix. */
@RunWith(PaxExam.class)
public class QuickstartBundleTest {
  @Inject Callable<String> quickstart;

  @Configuration
  public Option[] configuration() {
    return options(board("amlogic-sim"), bundle("reference:file:target/classes"), junitBundles());
  }

  @Test
  public void theComponentGetsItsAllocator() throws Exception {
    assertEquals("8 buffers of 1088 rows, luma 16", quickstart.call());
  }
}
