package sysmem.support.component;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;

import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import org.junit.jupiter.api.Test;

class ThreadsTest {
  @Test
  void aThreadThatHasEndedKeepsNothingOfItsWork() throws InterruptedException {
    Runnable work = new ArrayList<String>()::clear;
    var collected = new ReferenceQueue<Runnable>();
    var link = new WeakReference<>(work, collected);
    Thread thread = Threads.named("finished").newThread(work);
    work = null;
    thread.start();
    thread.join();

    System.gc();

    assertSame(link, collected.remove(10_000));
    assertFalse(thread.isAlive());
  }
}
