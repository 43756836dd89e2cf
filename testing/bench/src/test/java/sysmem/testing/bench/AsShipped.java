package sysmem.testing.bench;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Stream;
import sysmem.testing.bench.boot.Boot;
import sysmem.testing.bench.boot.Programs;
import sysmem.testing.bench.boot.Shipped;
import sysmem.testing.bench.client.Changes;
import sysmem.testing.bench.client.FirstBuffer;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Installation;

/** The rows that start JVMs and processes as a box would. */
record AsShipped(Rows rows, int runCount) {
  private static final String HD = "1920 1088 ";
  private static final String WITH_RESERVE = Programs.ROOT + "/testing/bench/reserve.bndrun";
  private static final String NATIVE = Programs.ROOT + "/testing/kernel/target/native-x86_64";
  private static final double TRIM_ALLOWANCE_MICROS = 20_000;
  private static final int FRAME_COUNT = 1500;

  void boot(boolean alsoIdle) throws IOException {
    BoardFile board = Installation.fromSystemProperties().board("amlogic-sim");
    Path launcher = Boot.launcher();
    List<Boot> sides =
        List.of(
            Boot.ours(board, launcher),
            Boot.ours(board, launcher),
            Boot.bare(board, launcher),
            Boot.bare(board, launcher));
    sides.get(0).cached("ours");
    sides.get(3).cached("bare");
    Path client = Programs.bundleOf(FirstBuffer.class);
    new Shipped("amlogic-sim", client).running().close();
    var runs = new ArrayList<List<Boot.Result>>();
    var commandMillis = new ArrayList<Double>();
    while (runs.size() < runCount) {
      runs.add(
          List.of(
              sides.get(0).once(), sides.get(1).once(), sides.get(2).once(), sides.get(3).once()));
      long startNanos = System.nanoTime();
      try (var _ = new Shipped("amlogic-sim", client).running()) {
        commandMillis.add((System.nanoTime() - startNanos) / 1e6);
      }
    }
    IntToDoubleFunction millis =
        side -> Programs.median(runs.stream().map(run -> run.get(side).millis()).toList());
    IntToDoubleFunction mebibytes =
        side -> Programs.median(runs.stream().map(run -> run.get(side).mebibytes()).toList());
    rows.add("boot-time", millis.applyAsDouble(0), millis.applyAsDouble(2), "ms", 1.9);
    rows.add("boot-time-both-cached", millis.applyAsDouble(0), millis.applyAsDouble(3), "ms", null);
    rows.add(
        "boot-time-neither-cached", millis.applyAsDouble(1), millis.applyAsDouble(2), "ms", null);
    rows.add(
        "boot-time-command", Programs.median(commandMillis), millis.applyAsDouble(2), "ms", null);
    rows.add("boot-memory", mebibytes.applyAsDouble(0), mebibytes.applyAsDouble(2), "MiB", 1.4);
    rows.add(
        "boot-memory-neither-cached",
        mebibytes.applyAsDouble(1),
        mebibytes.applyAsDouble(2),
        "MiB",
        null);
    if (alsoIdle) {
      rows.add("idle", sides.get(0).idleMicros(), sides.get(2).idleMicros(), "us/s", null);
    }
  }

  void cold() throws IOException {
    Path client = Programs.bundleOf(Changes.class);
    var atOnce = new ArrayList<Double>();
    var settled = new ArrayList<Double>();
    var netty = new ArrayList<Double>();
    while (netty.size() < runCount / 2) {
      try (var board = new Shipped(WITH_RESERVE, client)) {
        atOnce.add(board.change(HD + "touch"));
      }
      try (var board = new Shipped(WITH_RESERVE, client).settled()) {
        settled.add(board.change(HD + "touch"));
      }
      netty.add(
          Programs.median(
              Programs.run(
                  new ProcessBuilder(
                      Programs.JAVA,
                      "-XX:TieredStopAtLevel=1",
                      "-XX:+UseSerialGC",
                      "-Xms16m",
                      "-XX:-UsePerfData",
                      "--enable-native-access=ALL-UNNAMED",
                      "-cp",
                      System.getProperty("java.class.path"),
                      Netty.class.getName())),
              0));
    }
    rows.add("cold-change", Programs.median(atOnce), Programs.median(netty), "us", 0.25);
    rows.add("cold-change-settled", Programs.median(settled), Programs.median(netty), "us", null);
  }

  void run() throws IOException {
    Work memset = Libc.memset(Frames.COUNT, Frames.HD);
    var firsts = new ArrayList<Double>();
    var nexts = new ArrayList<Double>();
    var memsets = new ArrayList<Double>();
    while (firsts.size() < runCount / 3) {
      try (var board = new Shipped("amlogic-sim", Programs.bundleOf(Changes.class)).settled()) {
        List<Double> micros = board.tenChanges(HD + "map", Shipped.BETWEEN_CHANGES.dividedBy(4));
        firsts.add(micros.getFirst());
        nexts.addAll(micros.subList(1, micros.size()));
      }
      for (int i = 0; i < 20; i++) {
        long startNanos = System.nanoTime();
        memset.run();
        memsets.add((System.nanoTime() - startNanos) / 1e3);
      }
    }
    rows.add("run-first-change", Programs.median(firsts), Programs.median(memsets), "us", 5.0);
    rows.add("run-next-changes", Programs.median(nexts), Programs.median(memsets), "us", 1.0);
  }

  void processes() throws IOException {
    buildClients();
    Path folder = Files.createTempDirectory("sysmem-bench");
    try (var board = served(WITH_RESERVE, folder)) {
      var ours = new ArrayList<Double>();
      var pool = new ArrayList<Double>();
      while (ours.size() < runCount) {
        LockSupport.parkNanos(Shipped.BETWEEN_CHANGES.toNanos());
        ours.add(Programs.median(shell(folder, NATIVE + "/bench/three-processes"), 0));
        LockSupport.parkNanos(Shipped.BETWEEN_CHANGES.toNanos());
        pool.add(Programs.median(shell(folder, NATIVE + "/bench/stock-pool"), 0));
      }
      rows.add("process-change", Programs.median(ours), Programs.median(pool), "us", 0.8);
      frames(board, folder);
    } finally {
      shell(folder, "rm -r \"$PWD\"");
    }
  }

  /** Growing and trimming across processes. */
  void elastic() throws IOException {
    buildClients();
    Path folder = Files.createTempDirectory("sysmem-bench");
    try {
      try (var _ = served(WITH_RESERVE, folder)) {
        // The pause lets the reserve refill before the peer's turn.
        addBuffer("add-buffer", shell(folder, NATIVE + "/bench/add-buffer 40 300"));
      }
      try (var _ = served(Programs.ROOT + "/examples/quickstart/small-pool.bndrun", folder)) {
        addBuffer("add-buffer-no-reserve", shell(folder, NATIVE + "/bench/add-buffer 200 40"));
        List<List<Double>> trims = columnsOf(shell(folder, NATIVE + "/bench/trim"));
        double untrimmed = Programs.median(trims.get(1));
        rows.add(
            "trim",
            Programs.median(trims.get(0)),
            untrimmed,
            "us",
            Math.floor(100 * (1 + TRIM_ALLOWANCE_MICROS / untrimmed)) / 100);
        rows.add("trim-first", trims.get(0).getFirst(), trims.get(1).getFirst(), "us", null);
      }
    } finally {
      shell(folder, "rm -r \"$PWD\"");
    }
  }

  private static Shipped served(String board, Path folder) throws IOException {
    return new Shipped(board, Programs.bundleOf(Changes.class), "--socket", folder + "/allocator")
        .settled();
  }

  private void addBuffer(String name, String output) {
    List<List<Double>> micros = columnsOf(output);
    rows.add(name, Programs.median(micros.get(0)), Programs.median(micros.get(1)), "us", 1.5);
    rows.add(name + "-first", micros.get(0).getFirst(), micros.get(1).getFirst(), "us", null);
  }

  private static List<List<Double>> columnsOf(String output) {
    return Stream.of(0, 1)
        .map(column -> output.lines().map(line -> Double.valueOf(line.split(" ")[column])).toList())
        .toList();
  }

  /**
   * Each side's CPU time beyond that of decoding alone. The clip is cheap to decode, so that the
   * difference can be seen.
   */
  private void frames(Shipped board, Path folder) throws IOException {
    shell(
        folder,
        "ffmpeg -v error -f lavfi -i color=size=1920x1080 -frames:v "
            + FRAME_COUNT
            + " -c:v mpeg2video -g 300 clip.m2v");
    String decode =
        "gst-launch-1.0 -q filesrc location=clip.m2v ! mpegvideoparse ! avdec_mpeg2video"
            + " max-threads=1 ! ";
    String launch = "gst-launch-1.0 -q ";
    List<String> sides =
        List.of(
            decode + "fakesink & " + launch + "fakesrc num-buffers=1 ! fakesink; wait $!",
            decode
                + "sysmemsink socket-path=link sync=false & "
                + launch
                + "sysmemsrc socket-path=link ! fakesink; wait $!",
            // shmsrc does not wait for its socket, and takes the end of the stream for an error.
            decode
                + "shmsink socket-path=shm sync=false shm-size=40000000 & until [ -S shm ]; do"
                + " sleep 0.1; done; "
                + launch
                + "shmsrc socket-path=shm num-buffers="
                + FRAME_COUNT
                + " ! fakesink; kill $! 2>/dev/null; wait; rm -f shm");
    var micros = List.<List<Double>>of(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    for (int run = 0; run < runCount / 2 * sides.size(); run++) {
      Duration before = board.cpuTime().plus(childrensCpuTime());
      shell(folder, sides.get(run % sides.size()));
      micros
          .get(run % sides.size())
          .add(
              board.cpuTime().plus(childrensCpuTime()).minus(before).toNanos() / 1e3 / FRAME_COUNT);
    }
    double alone = Programs.median(micros.get(0));
    rows.add(
        "process-frames",
        Programs.median(micros.get(1)) - alone,
        Programs.median(micros.get(2)) - alone,
        "us CPU",
        0.5);
    rows.add(
        "process-frames-decoded",
        Programs.median(micros.get(1)),
        Programs.median(micros.get(2)),
        "us CPU",
        null);
  }

  /** Returns {@code cutime} and {@code cstime}, which count in hundredths of a second. */
  private static Duration childrensCpuTime() throws IOException {
    String[] fields =
        Files.readString(Path.of("/proc/self/stat")).replaceFirst(".*\\) ", "").split(" ");
    return Duration.ofMillis(10 * (Long.parseLong(fields[13]) + Long.parseLong(fields[14])));
  }

  private static String shell(Path folder, String command) throws IOException {
    var program = new ProcessBuilder("/bin/sh", "-c", command).directory(folder.toFile());
    program
        .environment()
        .putAll(
            Map.of(
                "SYSMEM_SOCKET", folder + "/allocator", "GST_PLUGIN_PATH", NATIVE + "/gstreamer"));
    return Programs.run(program);
  }

  private static void buildClients() throws IOException {
    shell(
        Programs.ROOT,
        "testing/install-packages gcc meson pkg-config libjson-c-dev ffmpeg"
            + " libgstreamer-plugins-base1.0-dev gstreamer1.0-tools gstreamer1.0-plugins-bad"
            + " gstreamer1.0-libav && mkdir -p testing/kernel/target &&"
            + " testing/kernel/build-clients x86_64");
  }

  /** Boots the guest of {@code test-kernel}, which runs {@link #main}. */
  void guest() throws IOException {
    buildClients();
    Programs.bundleOf(Changes.class);
    shell(Programs.ROOT, "testing/install-packages qemu-system-x86 busybox-static cpio");
    String command =
        "SYSMEM_AOT=off JDK_JAVA_OPTIONS=-Djava.io.tmpdir=/run "
            + Programs.JAVA
            + " -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Dsysmem.root="
            + Programs.ROOT
            + " -cp "
            + System.getProperty("java.class.path")
            + " "
            + AsShipped.class.getName();
    var boot =
        new ProcessBuilder(Programs.ROOT + "/testing/kernel/boot", "x86_64", "--", command)
            .redirectInput(new File("/dev/null"));
    String output = Programs.run(boot);
    List<String[]> results =
        output
            .lines()
            .filter(line -> line.startsWith("cma-change"))
            .map(line -> line.split(" "))
            .toList();
    if (results.size() != 4) {
      throw new IOException("the guest failed: " + output);
    }
    results.forEach(
        row ->
            rows.add(
                row[0],
                Double.parseDouble(row[1]),
                Double.parseDouble(row[2]),
                "us QEMU",
                row[0].endsWith("first") ? null : 0.7));
  }

  /** In the guest: prints each row's name, our time and the peer's. */
  static void main(String[] args) throws IOException {
    try (var board =
        new Shipped(Programs.ROOT + "/testing/bench/cma.bndrun", Programs.bundleOf(Changes.class))
            .settled()) {
      for (String name : List.of("cma-change", "cma-change-exported", "cma-change-uhd")) {
        Frames frames = name.endsWith("uhd") ? Frames.UHD : Frames.HD;
        List<Double> ours =
            board.tenChanges(
                frames.width()
                    + " "
                    + frames.height()
                    + (name.endsWith("exported") ? " touch,export" : " touch"),
                Shipped.BETWEEN_CHANGES);
        String peer =
            Programs.run(
                new ProcessBuilder(NATIVE + "/bench/dma-heap", Integer.toString(frames.bytes())));
        if (name.equals("cma-change")) {
          IO.println(
              "cma-change-first " + ours.getFirst() + " " + peer.lines().findFirst().orElseThrow());
        }
        IO.println(
            name
                + " "
                + Programs.median(ours.subList(1, ours.size()))
                + " "
                + Programs.median(peer, 1));
      }
    }
  }
}
