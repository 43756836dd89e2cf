package sysmem.testing.kernel;

import java.util.List;
import java.util.stream.Stream;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.discovery.DiscoverySelectors;

/** What one boot of a guest runs, and on which board. */
enum Suite {
  HEAPS(
      "testing/kernel/cma.bndrun",
      classes(
          DmaHeapContracts.class,
          DmaBufBehaviour.class,
          DmaBufSharing.class,
          DmaBufPeers.class,
          MemoryPressure.class,
          AmlogicWithoutTee.class)),
  PORTABLE(
      "cnf/generic.bndrun",
      List.of(
          DiscoverySelectors.selectPackage("sysmem.support"),
          DiscoverySelectors.selectClass(KernelFeatures.class))),
  DEVICES(
      "testing/kernel/devices.bndrun",
      classes(
          DecoderToDisplay.class,
          Cameras.class,
          Framebuffers.class,
          Probing.class,
          DeviceRules.class,
          DeviceStreams.class)),
  PIPELINES("testing/kernel/devices.bndrun", classes(DevicePipelines.class)),
  TEE(
      "testing/kernel/tee.bndrun",
      classes(
          SecureVideo.class, TeeFailures.class, ProtectedHeapContract.class, AmlogicOnOptee.class)),
  LARGE_TEE("cnf/optee.bndrun", classes(LargeSecureVideo.class));

  final String board;
  final List<? extends DiscoverySelector> tests;

  Suite(String board, List<? extends DiscoverySelector> tests) {
    this.board = Guest.ROOT + "/" + board;
    this.tests = tests;
  }

  private static List<? extends DiscoverySelector> classes(Class<?>... types) {
    return Stream.of(types).map(DiscoverySelectors::selectClass).toList();
  }
}
