package sysmem.testing.bench;

import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;

/** Eight direct buffers from Netty, zeroed. */
public final class Netty implements Work {
  /**
   * Chunks of 128 MiB, each kept alive by one small buffer. With the default of 4 MiB, Netty would
   * give the memory back to the system after each round, which is no fair peer.
   */
  private static final int MAX_ORDER = 14;

  private final ByteBufAllocator allocator;
  private final int sizeBytes;
  private final boolean touches;
  private final ByteBuf[] buffers = new ByteBuf[Frames.COUNT];

  /** Whether it zeroes as we do, on freeing. */
  private boolean wipesOnRelease;

  private Netty(ByteBufAllocator allocator, Frames frames, boolean touches) {
    this.allocator = allocator;
    this.touches = touches;
    sizeBytes = frames.bytes();
  }

  static Netty pooled(Frames frames, boolean touches) {
    var allocator =
        new PooledByteBufAllocator(
            true,
            0,
            1,
            8192,
            MAX_ORDER,
            PooledByteBufAllocator.defaultSmallCacheSize(),
            PooledByteBufAllocator.defaultNormalCacheSize(),
            true);
    allocator.directBuffer(Frames.PAGE_BYTES);
    return new Netty(allocator, frames, touches);
  }

  static Work wipingOnRelease(Frames frames) {
    Netty netty = pooled(frames, false);
    netty.wipesOnRelease = true;
    return netty;
  }

  static Work adaptive(Frames frames) {
    return new Netty(new AdaptiveByteBufAllocator(true, true), frames, true);
  }

  @Override
  public void run() {
    for (int i = 0; i < buffers.length; i++) {
      ByteBuf buffer = allocator.directBuffer(sizeBytes).setZero(0, wipesOnRelease ? 0 : sizeBytes);
      for (int offset = 0; touches && offset < sizeBytes; offset += Frames.PAGE_BYTES) {
        buffer.setByte(offset, 1);
      }
      buffers[i] = buffer;
    }
  }

  @Override
  public void undo() {
    for (ByteBuf buffer : buffers) {
      buffer.setZero(0, wipesOnRelease ? sizeBytes : 0).release();
    }
  }

  /**
   * Prints the microseconds that a new JVM's first eight 1080p buffers take, up to the first write
   * of each page.
   */
  public static void main(String[] args) {
    long startNanos = System.nanoTime();
    new Netty(PooledByteBufAllocator.DEFAULT, Frames.HD, true).run();
    IO.println((System.nanoTime() - startNanos) / 1000);
  }
}
