"""A stream while its display pauses, its player changes, memory runs short and the allocator restarts."""
import os
import signal
import time

from board import ROOT
from television import PATTERN, SCREEN, SPEAKER, TelevisionTest, clip

LOSSLESS = f"{SCREEN} max-lateness=-1 qos=false"
HD_FRAME_BYTES = 1920 * 1092 * 3 // 2
MIB = 1 << 20


class SurvivalTest(TelevisionTest):
    def boot_pool(self, mebibytes):
        return self.boot("amlogic-sim", more={"heap.contiguous": {"capacity": f"{mebibytes}MiB", "allow.emulation": True, "emulate.dma.heap": True}})

    def collections(self):
        return self.output_of(ROOT / "sysmem", "shell", "sysmem:collections")

    def test_a_paused_display_does_not_stop_the_sound_and_rejoins_at_the_present(self):
        self.boot()
        player = self.remote(self.decoding(clip(), self.sink, SPEAKER))
        for source in "is-live=true", "is-live=false":
            display = self.display(source)
            display.watch(10)
            paused = display.do("pause", "settle")
            player.expect(lambda: len(player.said("sound", paused)) > 100)  # More than its queues hold.
            held = display.frames()[-1]
            frames = display.watch(20, display.do("play", "settle"))[2:]
            self.assertGreater(frames[0].number - held.number, 45)
            self.assert_in_sync(player, frames)
            display.do("stop")

    def test_a_display_that_joins_a_paused_player_gets_its_picture(self):
        self.boot()
        player = self.remote(self.decoding(clip(), self.sink, SPEAKER), "pause")
        player.do("settle", "seek 8 1", "settle")
        for source in "is-live=true", "is-live=false":
            self.display(source).see(200)

    def test_either_pipeline_may_run_on_an_audio_clock(self):
        """OpenAL's null device emulates a sound card."""
        self.boot()
        card = "audiotestsrc ! openalsink"
        for in_player, in_display in (card, ""), ("", "audiotestsrc is-live=true ! openalsink"):
            player = self.remote(f"{self.decoding(clip(), self.sink, SPEAKER)} {in_player}", ALSOFT_DRIVERS="null")
            display = self.display(screen=f"{SCREEN} {in_display}", ALSOFT_DRIVERS="null")
            self.assert_in_sync(player, display.watch(60)[30:])
            display.do("stop")
            player.do("stop")

    def test_a_display_stays_up_through_100_channel_changes_and_a_killed_player(self):
        self.boot_pool(64)
        channels = [(clip(size, 4, False), int(size.split("x")[0])) for size in ("720x576", "1920x1080", "1280x720")]
        display = self.display("reconnect=true")
        player = self.remote("fakesrc ! fakesink", "stop")
        descriptor_counts = []
        for change in range(100):
            file, width = channels[change % 3]
            player.do(f"launch {self.decoding(file, self.sink)}", "play")
            display.expect(lambda: [frame.width for frame in display.frames()[-2:]] == [width] * 2)
            descriptor_counts.append(len(os.listdir(f"/proc/{display.process.pid}/fd")))
        self.assertEqual([], player.said("error"))
        player.process.kill()
        player.process.wait()
        player = self.remote(self.decoding(clip(seconds=1, sound=False), self.sink))
        player.hear("eos")
        display.see(24)
        player.do("stop")

        self.assertEqual([], display.said("error") + display.said("eos"))
        self.assertFalse([line for line in display.said("event") if line.text.startswith("flush")])
        self.assertLess(min(descriptor_counts[-9:]), min(descriptor_counts[:9]) + 5)
        self.await_value(self.used_bytes, lambda used: 0 < used < 2 * 320 * 256 * 3 // 2)  # The last picture.
        display.do("stop")
        self.await_no_memory()

    def play_through(self, source, frame_count):
        """Returns the sink's and the source's statistics, and the most memory that was seen in use."""
        display = self.display("is-live=false", f"{SCREEN} sync=false")
        player = self.remote(source(f"{self.sink} name=link contiguous=true sync=false"))
        samples = []
        self.await_value(lambda: samples.append(self.used_bytes()) or player.said("eos") or player.said("error"), bool)
        self.assertEqual([], player.said("error"))
        display.hear("eos")
        self.assertEqual(list(range(frame_count)), [frame.number for frame in display.frames()])
        return player.stats("link"), display.stats("source"), max(samples)

    def test_1080p_plays_without_copies_in_16_frames_of_memory(self):
        self.boot_pool(64)
        file = clip("1920x1080", 4, False)
        sent, taken, peak_bytes = self.play_through(lambda sink: self.decoding(file, sink), 100)
        print(f"{peak_bytes / HD_FRAME_BYTES:.1f} frames, {sent['copies']} copies", end=" ", flush=True)
        self.assertLess(peak_bytes, 16 * HD_FRAME_BYTES)
        self.assertLess(sent["copies"], 6, "only what was decoded before there were buffers")
        self.assertEqual(0, taken["copies"])

    def test_4k_plays_on_amlogic_sim(self):
        self.boot("amlogic-sim")
        file = clip("3840x2160", 1, False)
        self.assertLess(self.play_through(lambda sink: self.decoding(file, sink), 25)[0]["copies"], 10)

    def test_a_stream_changes_size_in_a_pool_that_cannot_hold_a_set_of_each(self):
        self.boot_pool(40)
        sizes = ["1920x1080", "1600x900"] * 2
        (self.folder / "all").write_bytes(b"".join(clip(size, 1, False, "h264", 25 * i).read_bytes() for i, size in enumerate(sizes)))
        sent, _, peak_bytes = self.play_through(
            lambda sink: f"filesrc location={self.folder}/all ! h264parse ! avdec_h264 max-threads=2 ! {sink}", 100)
        self.assertGreater(peak_bytes * (1 + 1600 * 900 / 1920 / 1080), 40 * MIB, "two sets would not have fitted")
        self.assertEqual(4, sent["collections"])
        self.assertLess(sent["copies"], 40)

    def test_a_main_picture_an_inset_and_a_thumbnailer_share_a_tight_pool(self):
        # A stream's count of buffers varies with load. This holds one of 1080p and the inset, but never two of 1080p as well.
        self.boot_pool(56)

        def stream(name, size, properties):
            sink = f"sysmemsink name=link socket-path={self.link}-{name} contiguous=true {properties}"
            player = self.remote(f"{PATTERN.format('', *size)} ! queue max-size-bytes=0 max-size-buffers=4 ! {sink}")
            display = self.remote(f"{self.src}-{name} is-live=true ! {LOSSLESS}")
            display.watch(10)
            return player, display

        thumbnailer = stream("thumbnailer", (1920, 1080), "importance=2 revocable=true")
        inset = stream("inset", (960, 544), "importance=1 revocable=true")
        main = stream("main", (1920, 1080), "")

        for end in thumbnailer:
            self.assertRegex(end.hear("error"), "revoked.*link-main")
        for player, display in main, inset:
            display.watch(25)
            self.assert_consecutive(display.frames()[3:])
            self.assertEqual([], player.said("error"))

    def test_buffers_that_stay_idle_go_back(self):
        self.boot()
        frame_bytes = 320 * 256 * 3 // 2
        self.remote(f"{PATTERN.format('num-buffers=50', 320, 240)} ! queue max-size-buffers=20 ! {self.sink}")
        self.display("reconnect=true")
        self.await_value(self.used_bytes, lambda used: used > 20 * frame_bytes)
        self.await_value(self.used_bytes, lambda used: 0 < used < 7 * frame_bytes)

    def test_spare_buffers_go_back_when_another_stream_needs_them(self):
        self.boot_pool(4)
        self.remote(f"{PATTERN.format('', 320, 240)} ! {self.sink} contiguous=true spare-buffers=24")
        first = self.display(screen=LOSSLESS)
        first.watch(3)
        self.assertGreater(self.used_bytes(), 3 * MIB)
        self.remote(f"{PATTERN.format('', 720, 480)} ! {self.sink}-second contiguous=true")
        self.remote(f"{self.src}-second ! {SCREEN}").watch(5)
        self.assert_consecutive(first.frames())

    def test_six_late_viewers_join(self):
        self.boot_pool(16)
        self.remote(f"{PATTERN.format('', 320, 240)} ! {self.sink} contiguous=true")
        displays = []
        for _ in range(7):
            displays.append(self.display(screen=LOSSLESS))
            displays[-1].watch(3)
        for display in displays:
            self.assertEqual([], display.said("error"))
        self.assert_consecutive(displays[0].frames())

    def test_no_frame_is_missed_while_the_allocator_is_killed_and_its_core_is_updated(self):
        board = self.boot()
        player = self.remote(self.decoding(clip(), f"{self.sink} name=link", SPEAKER))
        display = self.display(screen=LOSSLESS)
        display.watch(10)

        board.kill()
        board.wait()
        display.watch(25)
        self.boot()
        self.await_value(lambda: player.stats("link")["collections"], lambda count: count == 2)
        self.assertIn(str(self.link), self.collections())
        self.output_of(ROOT / "sysmem", "shell", "felix:update", "sysmem.core", f"file:{ROOT}/cnf/target/bundles/sysmem.core.jar")
        self.await_value(lambda: player.stats("link")["collections"], lambda count: count == 3)
        self.display().watch(5)
        display.watch(25)

        self.assert_consecutive(display.frames())
        self.assertEqual([], [line for end in (player, display) for line in end.said("error") + end.said("warning")])
        for end in player, display:
            links = [os.readlink(entry) for entry in os.scandir(f"/proc/{end.process.pid}/fd")]
            self.assertLess(sum("memfd" in link for link in links), 20, "the old buffers have been closed")

    def test_a_pipeline_stops_within_a_second_whoever_is_silent(self):
        board = self.boot()
        for silent, is_playing in ("allocator", False), ("allocator", True), ("player", True), ("display", True):
            with self.subTest(silent=silent, is_playing=is_playing):
                if not is_playing:
                    board.send_signal(signal.SIGSTOP)
                ends = {"player": self.remote(f"{PATTERN.format('', 320, 240)} ! {self.sink}"), "display": self.display()}
                ends["display"].watch(5 if is_playing else 0)
                stopped = ends.pop(silent).process if silent in ends else board
                stopped.send_signal(signal.SIGSTOP)
                self.addCleanup(stopped.send_signal, signal.SIGCONT)
                self.elapse(0.5)
                for end in ends.values():
                    asked = time.monotonic()
                    self.assertLess(end.do("stop") - asked, 1)
                stopped.send_signal(signal.SIGCONT if stopped is board else signal.SIGKILL)
