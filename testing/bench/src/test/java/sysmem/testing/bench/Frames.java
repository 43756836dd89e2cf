package sysmem.testing.bench;

/** The size of each of a collection's eight NV12 frames. */
record Frames(int width, int height) {
  static final int COUNT = 8;
  static final int PAGE_BYTES = 4096;
  static final Frames HD = new Frames(1920, 1088);
  static final Frames UHD = new Frames(3840, 2176);
  static final Frames ONE_PAGE = new Frames(64, 32);

  int bytes() {
    return Math.ceilDiv(width * height * 3 / 2, PAGE_BYTES) * PAGE_BYTES;
  }
}
