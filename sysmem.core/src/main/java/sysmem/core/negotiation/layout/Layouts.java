package sysmem.core.negotiation.layout;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.support.text.Printable;

/**
 * Every layout of a board, in the order of asking. Immutable.
 *
 * @param protocol the protocol's own, and then vendors' by ranking
 * @param linux vendors' by ranking; the built-in ones come after them
 * @param vendorPixelFormats by fourcc
 * @param modifiers Linux's numbers by name
 */
public record Layouts(
    List<FormatLayout> protocol,
    List<DrmLayout> linux,
    Map<Integer, FormatInfo> vendorPixelFormats,
    Map<String, Long> modifiers) {
  private static final FormatInfo OPAQUE = FormatInfo.yuv("0", 16).onlyCompressed(1).build();

  /** Those of a board without vendors. */
  public static final Layouts BUILT_IN = of(List.of(), List.of());

  /** Adds vendors' layouts, best ranked first, to the built-in ones. */
  public static Layouts of(List<FormatLayout> protocolVendors, List<DrmLayout> linuxVendors) {
    var pixelFormats = new LinkedHashMap<Integer, FormatInfo>();
    var modifiers = new LinkedHashMap<>(BuiltInFormats.LINUX_MODIFIERS);
    for (DrmLayout layout : linuxVendors) {
      layout.pixelFormats().forEach(info -> pixelFormats.putIfAbsent(info.fourcc(), info));
      layout
          .modifiers()
          .forEach((name, value) -> modifiers.putIfAbsent(Printable.escape(name), value));
    }
    return new Layouts(
        Stream.concat(BuiltInFormats.LAYOUTS.stream(), protocolVendors.stream()).toList(),
        List.copyOf(linuxVendors),
        Collections.unmodifiableMap(pixelFormats),
        Collections.unmodifiableMap(modifiers));
  }

  /**
   * Finds a format's layout. Those for Linux count only if a Linux entry names it, so that others
   * keep their results.
   */
  public Optional<KnownFormat> find(FormatKey key, boolean namedByLinux) {
    DrmFormat linuxOnly = key.linuxOnly();
    FormatInfo info =
        linuxOnly == null
            ? BuiltInFormats.infoOf(key.format().pixelFormat())
            : FormatInfo.of(linuxOnly.fourcc()).orElse(vendorPixelFormats.get(linuxOnly.fourcc()));
    if (info == null) {
      return Optional.empty();
    }
    for (FormatLayout layout : linuxOnly == null ? protocol : List.<FormatLayout>of()) {
      if (layout.supports(key.format())) {
        return Optional.of(new KnownFormat(key, info, layout));
      }
    }
    return namedByLinux ? key.drm().flatMap(drm -> findForLinux(key, drm, info)) : Optional.empty();
  }

  /**
   * Gives a Linux format the layout that a participant states. Of an unknown fourcc, nothing else
   * is assumed.
   */
  public KnownFormat stated(FormatKey key, Statement statement) {
    int fourcc = key.drm().orElseThrow().fourcc();
    return new KnownFormat(
        key,
        FormatInfo.of(fourcc).orElse(vendorPixelFormats.getOrDefault(fourcc, OPAQUE)),
        statement);
  }

  private Optional<KnownFormat> findForLinux(FormatKey key, DrmFormat drm, FormatInfo info) {
    for (DrmLayout layout : linux) {
      if (layout.supports(drm)) {
        return Optional.of(new KnownFormat(key, info, layout));
      }
    }
    return Optional.of(new GenericLayout(info))
        .filter(layout -> layout.supports(drm))
        .map(layout -> new KnownFormat(key, info, layout));
  }

  /** Returns the built-in pixel formats, and then vendors'. */
  public List<FormatInfo> pixelFormats() {
    return Stream.concat(
            FormatInfo.builtIn().stream(),
            vendorPixelFormats.values().stream()
                .filter(info -> FormatInfo.of(info.fourcc()).isEmpty()))
        .toList();
  }
}
