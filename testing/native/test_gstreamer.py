"""Stock gst-launch-1.0 in two or more processes, judged by ffmpeg's frames."""
import hashlib
import re
import shlex
import signal
import subprocess

from board import CHECKED, ROOT
from television import TelevisionTest

CODECS = {
    "h264": ("libx264 -bf 2 -refs 3", "h264parse ! avdec_h264 max-threads=2"),
    "hevc": ("libx265 -preset ultrafast -x265-params log-level=none", "h265parse ! avdec_h265 max-threads=2"),
    "vp9": ("libvpx-vp9 -deadline realtime -cpu-used 8", "avdec_vp9 max-threads=2"),
    "mpeg2": ("mpeg2video -bf 2", "mpegvideoparse ! avdec_mpeg2video"),
}
# What GStreamer logs for a copy of a video frame or of so much memory, what we log for one, and what gst-libav logs for its own.
COPY = r"copy plane|memcpy \d{6,} |copying \d+ bytes of shared|get output buffer"
LIVE = "videotestsrc pattern=ball num-buffers={} ! video/x-raw,format=I420,width=320,height=240,framerate=50/1"


class GStreamerTest(TelevisionTest):
    def setUp(self):
        super().setUp()
        self.logs = {}

    def launch(self, pipeline, **environment):
        log = self.folder / f"log-{len(self.logs)}"
        process = self.enterContext(subprocess.Popen(["gst-launch-1.0", "--no-fault", "-v", *shlex.split(pipeline)],
                                                     env=self.environment | environment,
                                                     stdout=self.enterContext(log.open("w")), stderr=subprocess.STDOUT))
        self.addCleanup(process.kill)
        self.logs[process] = log
        return process

    def finish(self, process, status=0):
        """Returns all that it has printed."""
        self.assertEqual(status, process.wait(60), self.logs[process].read_text()[-4000:])
        return self.logs[process].read_text()

    def await_text(self, process, text):
        self.await_value(self.logs[process].read_text, lambda log: text in log)

    def clip(self, codec, size, frame_count=24, container="matroska"):
        file = self.folder / f"{codec}-{size}.{container}"
        self.output_of(*f"ffmpeg -v error -f lavfi -i testsrc2=rate=25:size=1920x1080,scale={size} -frames:v {frame_count}".split(),
                       *f"-pix_fmt yuv420p -c:v {CODECS[codec][0]} -f {container} {file}".split())
        return file

    def ffmpeg_md5(self, *clips):
        return hashlib.md5(b"".join(subprocess.check_output(
            f"ffmpeg -v error -i {clip} -fps_mode passthrough -f rawvideo -".split()) for clip in clips)).hexdigest()

    def play(self, source, consumer="", sink="sync=false", **environment):
        """Returns the MD5 of the consumer's frames, and both logs."""
        producer = self.launch(f"{source} ! {self.sink} {sink}", **environment)
        taken = self.finish(self.launch(f"{self.src} {consumer} ! videocodectestsink location={self.folder}/frames", **environment))
        return self.frames_md5(), self.finish(producer), taken

    def frames_md5(self, name="frames"):
        return hashlib.md5((self.folder / name).read_bytes()).hexdigest()

    def stock_md5(self, source):
        self.finish(self.launch(f"{source} ! videocodectestsink location={self.folder}/stock"))
        return self.frames_md5("stock")

    @staticmethod
    def decoding(clip, codec):
        return f"filesrc location={clip} ! matroskademux ! {CODECS[codec][1]}"

    @staticmethod
    def stat(log, name):
        return int(re.findall(rf"stats = .* {name}\\?=\\?\(guint64\\?\)(\d+)", log)[-1])

    def test_each_codec_and_size_equals_ffmpeg(self):
        self.boot()
        for codec in CODECS:
            # H.264 and HEVC have no odd sizes in 4:2:0.
            for size in "1920x1080", "854x480", "322x242" if codec in ("h264", "hevc") else "321x241":
                with self.subTest(f"{codec} {size}"):
                    clip = self.clip(codec, size, 12)
                    self.assertEqual(self.ffmpeg_md5(clip), self.play(self.decoding(clip, codec))[0])
        self.await_no_memory()

    def test_a_change_of_size_plays_on(self):
        self.boot()
        clips = [self.clip("h264", size, container="h264") for size in ("1280x720", "640x360", "854x480")]
        (self.folder / "all").write_bytes(b"".join(clip.read_bytes() for clip in clips))

        md5, produced, _ = self.play(f"filesrc location={self.folder}/all ! {CODECS['h264'][1]}")

        self.assertEqual(self.ffmpeg_md5(*clips), md5)
        self.assertEqual(3, self.stat(produced, "collections"))
        self.await_no_memory()

    def test_after_the_decoders_start_nothing_copies_a_frame(self):
        """The judge is the log of GStreamer and gst-libav, which has a line for each frame that they copy."""
        self.boot()
        for codec, size in [(codec, "1280x720") for codec in CODECS] + [("h264", "1920x1080"), ("hevc", "1920x1080")]:
            with self.subTest(f"{codec} {size}"):
                clip = self.clip(codec, size, 48)
                md5, produced, taken = self.play(self.decoding(clip, codec), GST_DEBUG="GST_PERFORMANCE:6,libav:6,basesink:5")
                self.assertEqual(self.ffmpeg_md5(clip), md5)
                frames = produced.split("rendering object")
                copied = [number for number, log in enumerate(frames) if re.search(COPY, log)]
                self.assertEqual(49, len(frames))
                self.assertLess(max(copied), 10, "the start-up has some, which shows that the log tells")
                self.assertNotRegex(taken, COPY)
                print(f"{codec} {size}: {self.stat(produced, 'copies')} of 48 copied;", end=" ", flush=True)

    def test_a_consumers_stride_changes_the_producers_layout(self):
        self.boot()
        source = LIVE.format(10)
        for alignment, stride in (1, 320), (256, 512):
            md5, produced, taken = self.play(source, f"alignment={alignment}", GST_DEBUG="videometa:6,default:6")
            self.assertEqual(self.stock_md5(source), md5)
            self.assertIn(f"stride {stride}", produced)
            self.assertEqual((1, 0), (self.stat(produced, "copies"), self.stat(taken, "copies")))

    def test_where_no_frame_can_be_shared_it_is_copied_once(self):
        self.boot()
        clip = self.clip("h264", "1920x1080")
        decoding = self.decoding(clip, "h264")
        md5, produced, taken = self.play(decoding, "alignment=256")
        self.assertEqual((self.ffmpeg_md5(clip), 24, 0), (md5, self.stat(produced, "copies-layout"), self.stat(taken, "copies")))

        producer = self.launch(f"{decoding} ! {self.sink} sync=false")
        taken = self.finish(self.launch(f"{self.src} ! filesink location={self.folder}/frames"))
        self.assertEqual((self.ffmpeg_md5(clip), 24), (self.frames_md5(), self.stat(taken, "copies-no-video-meta")))
        self.finish(producer)

    def test_too_few_buffers_are_no_deadlock(self):
        self.boot()
        clip = self.clip("h264", "640x360", 48)

        md5, produced, taken = self.play(self.decoding(clip, "h264"), "buffers-held=1 ! queue min-threshold-buffers=10", "buffers-held=1")

        self.assertEqual(self.ffmpeg_md5(clip), md5)
        self.assertTrue(self.stat(produced, "copies-too-few-buffers") and self.stat(taken, "copies-too-few-buffers"))

    def test_others_join_lag_and_are_killed_without_a_glitch_for_the_first(self):
        self.boot()
        source = LIVE.format(250)
        producer = self.launch(f"{source} ! {self.sink}")
        first = self.launch(f"{self.src} ! videocodectestsink location={self.folder}/frames")
        self.await_text(first, "PLAYING")
        slow = self.launch(f"{self.src} ! identity sleep-time=100000 ! fakevideosink sync=false")
        for ending in signal.SIGKILL, signal.SIGINT, signal.SIGSTOP:
            other = self.launch(f"{self.src} alignment=256 ! fakevideosink")
            self.await_text(other, "PLAYING")
            other.send_signal(ending)

        self.finish(first)

        self.assertEqual(self.stock_md5(source), self.frames_md5())
        self.assertTrue(self.stat(self.finish(producer), "dropped"))
        self.assertIn(self.stat(self.finish(slow), "frames"), range(1, 150))

    def test_a_dead_producer_or_a_missing_peer_is_an_error(self):
        self.assertIn("no allocator", self.finish(self.launch(f"{LIVE.format(-1)} ! {self.sink}"), 1))
        for timeout_ms, status in (0, 255), (1000, 1):  # gst-launch-1.0 exits with 255 if the state change itself fails.
            self.assertIn("no producer", self.finish(self.launch(f"{self.src} connect-timeout={timeout_ms} ! fakesink"), status))
        self.boot()
        producer, consumer = self.launch(f"{LIVE.format(-1)} ! {self.sink}"), self.launch(f"{self.src} ! fakevideosink")
        self.await_text(consumer, "PLAYING")
        producer.kill()
        self.assertRegex(self.finish(consumer, 1), "ERROR.*producer")

    def test_a_refusal_reaches_both_buses_with_its_sentence(self):
        self.boot()
        for process in self.launch(f"{LIVE.format(5)} ! {self.sink}"), self.launch(f"{self.src} heap=vram ! fakevideosink"):
            self.assertRegex(self.finish(process, 1), "ERROR.*'sysmemsrc.* has heap_names vram")

    def test_ten_updates_of_the_heap_lose_no_frame(self):
        command = shlex.join(str(word) for word in [ROOT / "sysmem", "run", "--board", "amlogic-sim", "--socket", self.socket])
        shell = self.start("script", "--quiet", "--flush", "--command", command, "/dev/null")

        def await_prompt():
            text = ""
            while not text.endswith("g! "):
                text += shell.stdout.read(1) or self.fail(text)
            return text

        def enter(line):
            print(line, file=shell.stdin, flush=True)
            return await_prompt()

        await_prompt()
        clips = [self.clip("h264", size, 12, "h264") for size in ("640x360", "320x240")] * 5
        (self.folder / "all").write_bytes(b"".join(clip.read_bytes() for clip in clips))
        producer = self.launch(f"filesrc location={self.folder}/all ! {CODECS['h264'][1]} ! identity sleep-time=40000 !"
                               f" {self.sink} sync=false contiguous=true")
        consumer = self.launch(f"{self.src} ! videocodectestsink location={self.folder}/frames")
        self.await_text(consumer, "PLAYING")
        self.assertEqual(2, enter("sysmem:clients").count("gst-launch-1.0["))

        for count in range(10):
            self.await_value(self.logs[consumer].read_text, lambda log: log.count("GstPad:src: caps =") > count)
            self.assertNotIn("xception", enter(f"felix:update heap.contiguous file:{ROOT}/cnf/target/bundles/heap.contiguous.jar"))
        self.assertIsNone(consumer.poll(), "it was still playing")

        self.finish(consumer)
        self.finish(producer)
        self.assertEqual(self.ffmpeg_md5(*clips), self.frames_md5())
        print("\x04", file=shell.stdin, flush=True)

    def test_waylandsink_shows_the_picture_on_weston(self):
        self.boot()
        (self.folder / "run").mkdir(0o700)
        self.environment |= {"XDG_RUNTIME_DIR": str(self.folder / "run"), "WAYLAND_DISPLAY": "screen"}
        self.start(*"weston --backend=headless-backend.so --use-gl --socket=screen --debug --no-config --width=1280 --height=720".split(),
                   stderr=subprocess.DEVNULL)
        self.await_value((self.folder / "run/screen").exists, bool)
        clip = self.folder / "bars.mkv"
        self.output_of(*f"ffmpeg -v error -f lavfi -i smptebars=size=1280x720 -frames:v 750 -c:v libx264 -preset ultrafast {clip}".split())
        self.launch(f"{self.decoding(clip, 'h264')} ! {self.sink}")
        # Setting fullscreen before there is a window draws a harmless critical from waylandsink.
        self.await_text(self.launch(f"{self.src} ! waylandsink fullscreen=true", G_DEBUG=""), "PLAYING")

        def psnr_decibels():
            subprocess.run(["weston-screenshooter"], cwd=self.folder, env=self.environment, check=True, timeout=60)
            shot = next(self.folder.glob("wayland-screenshot*")).rename(self.folder / "shot.png")
            compare = "[0]format=gbrp[a];[1]format=gbrp[b];[a][b]psnr=stats_file=-:shortest=1"
            text = self.output_of(*f"ffmpeg -v error -i {shot} -i {clip} -lavfi {compare} -f null -".split())
            self.decibels = float(re.search(r"psnr_avg:(\S+)", text)[1])
            return self.decibels

        self.await_value(psnr_decibels, lambda decibels: decibels > 35)
        print(self.decibels, "dB", end=" ", flush=True)

    def test_the_sanitizers_and_the_leaks_tracer_find_nothing(self):
        self.boot()
        clips = [self.clip("h264", size, container="h264") for size in ("640x360", "320x240")]
        (self.folder / "all").write_bytes(b"".join(clip.read_bytes() for clip in clips))
        expected = self.ffmpeg_md5(*clips)
        (self.folder / "known").write_text("leak:_dl_init\n")  # GLib's table of quarks.
        self.environment |= {"GST_PLUGIN_PATH": str(CHECKED / "gstreamer"), "GST_REGISTRY": str(ROOT / "target/native/checked.bin"),
                             "LD_PRELOAD": self.output_of("cc", "-print-file-name=libasan.so").strip(), "G_SLICE": "always-malloc",
                             "LSAN_OPTIONS": f"suppressions={self.folder}/known:print_suppressions=0", "GST_REGISTRY_FORK": "no",
                             # LeakSanitizer can crash on the thread-local storage of a plugin that it tracks.
                             "ASAN_OPTIONS": "fast_unwind_on_malloc=0:malloc_context_size=12:intercept_tls_get_addr=0"}
        subprocess.run(["gst-inspect-1.0", "sysmemsink"], env=self.environment | {"ASAN_OPTIONS": "detect_leaks=0"}, check=True,
                       stdout=subprocess.DEVNULL)

        source = f"filesrc location={self.folder}/all ! {CODECS['h264'][1]}"

        self.assertEqual(expected, self.play(source)[0])
        # In a run of its own, as GStreamer leaks the tracer's factory.
        _, *logs = self.play(source, GST_TRACERS="leaks", GST_DEBUG="GST_TRACER:7", ASAN_OPTIONS="detect_leaks=0")

        for log in logs:
            self.assertIn("object-alive.class", log, "the tracer is on")
            self.assertEqual([], re.findall(r"object-alive, type-name=\(string\)\w.*", log))
        self.assertIn("100%", self.output_of(CHECKED / "tests/states-test"))
