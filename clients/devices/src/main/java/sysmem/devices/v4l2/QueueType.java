package sysmem.devices.v4l2;

/** A {@code v4l2_buf_type}, and the capabilities of the devices that have it. */
enum QueueType {
  CAPTURE_MPLANE(9, 0x1000 | 0x4000),
  OUTPUT_MPLANE(10, 0x2000 | 0x4000),
  CAPTURE(1, 0x1 | 0x8000),
  OUTPUT(2, 0x2 | 0x8000);

  final int number;
  final int capabilities;

  QueueType(int number, int capabilities) {
    this.number = number;
    this.capabilities = capabilities;
  }

  boolean isCapture() {
    return this == CAPTURE || this == CAPTURE_MPLANE;
  }

  boolean isMultiPlanar() {
    return this == CAPTURE_MPLANE || this == OUTPUT_MPLANE;
  }
}
