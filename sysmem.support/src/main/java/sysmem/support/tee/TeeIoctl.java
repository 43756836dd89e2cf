package sysmem.support.tee;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemoryLayout;
import java.lang.foreign.StructLayout;
import sysmem.support.linux.Ioctl;

/** The requests and structures of Linux's {@code tee.h}, on 64-bit machines. */
final class TeeIoctl {
  private static final int MAGIC = 0xA4;

  static final StructLayout VERSION_DATA =
      MemoryLayout.structLayout(
          JAVA_INT.withName("impl_id"),
          JAVA_INT.withName("impl_caps"),
          JAVA_INT.withName("gen_caps"));
  static final StructLayout SHM_ALLOC_DATA =
      MemoryLayout.structLayout(
          JAVA_LONG.withName("size"), JAVA_INT.withName("flags"), JAVA_INT.withName("id"));
  static final StructLayout SHM_REGISTER_FD_DATA =
      MemoryLayout.structLayout(
          JAVA_LONG.withName("fd"),
          JAVA_LONG.withName("size"),
          JAVA_INT.withName("flags"),
          JAVA_INT.withName("id"));
  static final StructLayout BUF_DATA =
      MemoryLayout.structLayout(ADDRESS.withName("buf_ptr"), JAVA_LONG.withName("buf_len"));
  static final StructLayout OPEN_SESSION_ARG =
      MemoryLayout.structLayout(
          MemoryLayout.sequenceLayout(16, JAVA_BYTE).withName("uuid"),
          MemoryLayout.sequenceLayout(16, JAVA_BYTE).withName("clnt_uuid"),
          JAVA_INT.withName("clnt_login"),
          JAVA_INT.withName("cancel_id"),
          JAVA_INT.withName("session"),
          JAVA_INT.withName("ret"),
          JAVA_INT.withName("ret_origin"),
          JAVA_INT.withName("num_params"));
  static final StructLayout INVOKE_ARG =
      MemoryLayout.structLayout(
          JAVA_INT.withName("func"),
          JAVA_INT.withName("session"),
          JAVA_INT.withName("cancel_id"),
          JAVA_INT.withName("ret"),
          JAVA_INT.withName("ret_origin"),
          JAVA_INT.withName("num_params"));
  static final StructLayout PARAM =
      MemoryLayout.structLayout(
          JAVA_LONG.withName("attr"),
          JAVA_LONG.withName("a"),
          JAVA_LONG.withName("b"),
          JAVA_LONG.withName("c"));

  static final long VERSION = Ioctl.read(MAGIC, 0, VERSION_DATA);
  static final long SHM_ALLOC = Ioctl.readWrite(MAGIC, 1, SHM_ALLOC_DATA);
  static final long OPEN_SESSION = Ioctl.read(MAGIC, 2, BUF_DATA);
  static final long INVOKE = Ioctl.read(MAGIC, 3, BUF_DATA);
  static final long CLOSE_SESSION = Ioctl.read(MAGIC, 5, JAVA_INT);
  static final long SHM_REGISTER_FD = Ioctl.readWrite(MAGIC, 8, SHM_REGISTER_FD_DATA);

  static final int IMPL_ID_OPTEE = 1;

  private TeeIoctl() {}
}
