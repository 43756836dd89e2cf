package sysmem.devices.kms;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.image.DrmImage;
import sysmem.api.image.ImageLayout;
import sysmem.devices.driver.DeviceMemories;
import sysmem.devices.driver.Driver;
import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;
import sysmem.support.linux.Descriptor;

/**
 * An open {@code /dev/dri/cardN}. Closing it removes its framebuffers, and nothing else does that
 * for you when your bundle stops. A driver's refusal is a {@link SysmemException} that names the
 * request.
 */
public final class KmsDevice implements AutoCloseable {
  private static final int NAME_BYTES = 64;

  private final Descriptor device;
  private final Map<Integer, Map<String, Property>> propertiesByObject = new HashMap<>();

  private final Path path;

  /** Whether opening made us the DRM master, which we have given up until it is needed. */
  private boolean owesMaster;

  /**
   * Framebuffers are made on a file of our own. GEM handles are not counted, so on the user's we
   * could close one of theirs.
   */
  private @Nullable Descriptor importer;

  private KmsDevice(Path path, Descriptor device) {
    this.path = path;
    this.device = device;
    owesMaster = succeeds(Drm.DROP_MASTER, device);
  }

  private static boolean succeeds(Request request, Descriptor file) {
    try (Arena arena = Arena.ofConfined()) {
      request.send(file, request.argument(arena));
      return true;
    } catch (SysmemException _) {
      return false;
    }
  }

  /** If another program has become the master meanwhile, the next request says so. */
  private void takeMaster() {
    owesMaster = owesMaster && !succeeds(Drm.SET_MASTER, device);
  }

  private Descriptor importer() {
    if (importer == null) {
      var _ = device.number(); // It throws once this is closed.
      importer = Descriptor.open(path, Descriptor.READ_WRITE);
      var _ = succeeds(Drm.DROP_MASTER, importer);
    }
    return importer;
  }

  /**
   * Opens a device, with atomic commits if its driver has them. It becomes the DRM master, if there
   * is none, only with its first commit or {@link #descriptor}.
   */
  public static KmsDevice open(Path path) {
    Descriptor device = Descriptor.open(path, Descriptor.READ_WRITE);
    try (Arena arena = Arena.ofConfined()) {
      Struct wish = Drm.SET_CLIENT_CAP.argument(arena).set("value", 1);
      Drm.SET_CLIENT_CAP.send(device, wish.set("capability", Drm.CLIENT_CAP_UNIVERSAL_PLANES));
      var _ = Drm.SET_CLIENT_CAP.ask(device, wish.set("capability", Drm.CLIENT_CAP_ATOMIC));
      return new KmsDevice(path, device);
    } catch (RuntimeException e) {
      device.close();
      throw e;
    }
  }

  /**
   * Returns the descriptor, for what this class does not do, such as choosing a mode. Do not close
   * it.
   */
  public synchronized int descriptor() {
    takeMaster();
    return device.number();
  }

  /** Returns the driver's name. */
  public synchronized String driver() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment name = arena.allocate(NAME_BYTES + 1);
      Drm.VERSION.send(
          device, Drm.VERSION.argument(arena).set("name_len", NAME_BYTES).point("name", name));
      return name.getString(0);
    }
  }

  /**
   * Tells whether the driver can import dma-bufs, without which it can show none of ours.
   *
   * @since 1.2
   */
  public synchronized boolean importsDmaBufs() {
    try (Arena arena = Arena.ofConfined()) {
      return new PlaneReader(device, 1, arena).importsDmaBufs();
    }
  }

  /**
   * Tells whether all its connectors are {@code non-desktop}, as that of a touch bar is.
   *
   * @since 1.2
   */
  public synchronized boolean isNonDesktop() {
    try (Arena arena = Arena.ofConfined()) {
      return new PlaneReader(device, 1, arena).isNonDesktop();
    }
  }

  /** Asks the driver what each plane can show. */
  public synchronized List<KmsPlane> planes() {
    try (Arena arena = Arena.ofConfined()) {
      return new PlaneReader(device, StrideRule.ask(Driver.of(device), driver()), arena).planes();
    }
  }

  /**
   * Makes a framebuffer of a buffer. The kernel then keeps the buffer allocated, also once its
   * handles are closed.
   *
   * @param planeHandles from {@link Buffers#planeHandles}
   * @throws SysmemException {@code NOT_SUPPORTED} if the buffer is no dma-buf, or the driver
   *     refuses it
   */
  public synchronized Framebuffer addFramebuffer(
      List<BufferHandle> planeHandles, ImageLayout layout) {
    DrmImage image =
        layout
            .drm()
            .orElseThrow(
                () ->
                    new SysmemException(
                        Status.NOT_SUPPORTED, "Linux has no name for " + layout.format()));
    if (planeHandles.size() != 1 && planeHandles.size() != image.planes().size()) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          image.format()
              + " takes one handle, or one for each of its "
              + image.planes().size()
              + " planes, not "
              + planeHandles.size());
    }
    var gemHandles = new ArrayList<Long>();
    try (Arena arena = Arena.ofConfined()) {
      try {
        planeHandles.forEach(handle -> gemHandles.add(importBuffer(handle, arena)));
        return new Framebuffer(this, add(image, layout, gemHandles, arena), layout);
      } finally {
        // The framebuffer has references of its own.
        Set.copyOf(gemHandles)
            .forEach(
                handle ->
                    Drm.GEM_CLOSE.send(
                        importer(), Drm.GEM_CLOSE.argument(arena).set("handle", handle)));
      }
    }
  }

  private long importBuffer(BufferHandle handle, Arena arena) {
    try (OpenDescriptor dmaBuf = DeviceMemories.exportDmaBuf(handle)) {
      return Drm.FD_TO_HANDLE
          .send(importer(), Drm.FD_TO_HANDLE.argument(arena).set("fd", dmaBuf.number()))
          .get("handle");
    }
  }

  private int add(DrmImage image, ImageLayout layout, List<Long> gemHandles, Arena arena) {
    long modifier = image.format().modifier();
    Struct request =
        Drm.ADD_FRAMEBUFFER
            .argument(arena)
            .set("width", layout.codedWidth())
            .set("height", layout.codedHeight())
            .set("format", image.format().fourcc())
            .set("flags", modifier == 0 ? 0 : Drm.FRAMEBUFFER_HAS_MODIFIERS);
    for (int i = 0; i < image.planes().size(); i++) {
      request
          .set("handles", i, gemHandles.get(Math.min(i, gemHandles.size() - 1)))
          .set("pitches", i, image.planes().get(i).bytesPerRow())
          .set("offsets", i, image.planes().get(i).byteOffset())
          .set("modifiers", i, modifier);
    }
    try {
      return (int) Drm.ADD_FRAMEBUFFER.send(importer(), request).get("id");
    } catch (SysmemException e) {
      throw new SysmemException(
          e.status(),
          "the driver refuses "
              + layout.codedWidth()
              + "x"
              + layout.codedHeight()
              + " as "
              + image
              + "; "
              + e.getMessage(),
          e);
    }
  }

  /** Starts an atomic commit. */
  public KmsCommit newCommit() {
    return new KmsCommit(this);
  }

  synchronized Optional<Property> property(int objectId, String name) {
    return Optional.ofNullable(
        propertiesByObject.computeIfAbsent(objectId, id -> Property.allOf(device, id)).get(name));
  }

  synchronized void commit(Struct argument) {
    takeMaster();
    Drm.ATOMIC.send(device, argument);
  }

  synchronized void removeFramebuffer(Struct argument) {
    Drm.REMOVE_FRAMEBUFFER.send(importer(), argument);
  }

  @Override
  public synchronized void close() {
    Optional.ofNullable(importer).ifPresent(Descriptor::close);
    device.close();
  }
}
