"""The link with other programs at its ends: the examples, release 1.1, programs from its manual, and hostile peers."""
import contextlib
import os
import random
import re
import signal
import subprocess

import link_peer
from board import CHECKED, ROOT
from television import PATTERN, SCREEN, TelevisionTest, clip, prefix_of_1_1

LOSSLESS = f"{SCREEN} max-lateness=-1 qos=false"
RECORDS = [b"hello timed stills fences metadata imports NV12:0x1", link_peer.CAPS.encode(),
           b"tags taglist, title=(string)x, bitrate=(string)y;", b"!offer 2 0",
           b"keep 1 2", b"frame 1 0 0 40 0 0 0 64 64 0 64 4096 64", b"segment", b"flush 1", b"eos", b"error no", b"revoked no",
           b"!picture 1 0 2 1 0 -1000000 2 1 0 40 0 1 1 60 60 8 64 4100 64\nafd 0 0 8", b"ready 1 2", b"decline 1", b"have 1 2 1 2 3",
           b"!release 1 0 1 5", b"latency 9", b"pause", b"play", b"done", b"leave"]


class LinkTest(TelevisionTest):
    def setUp(self):
        super().setUp()
        self.board = self.boot()

    def pattern(self, frame_count=-1, sink="", **environment):
        return self.remote(f"{PATTERN.format(f'num-buffers={frame_count}', 320, 240)} ! {self.sink} name=link {sink}", **environment)

    def open(self, end):
        if end is link_peer.Consumer:
            self.await_value(self.link.exists, bool)
        return self.enterContext(contextlib.closing(end(self.link, self.socket)))

    def sanitized(self):
        environment = {"GST_PLUGIN_PATH": str(CHECKED / "gstreamer"), "GST_REGISTRY": str(CHECKED / "link.bin"), "GST_REGISTRY_FORK": "no",
                       "LD_PRELOAD": self.output_of("cc", "-print-file-name=libasan.so").strip(), "ASAN_OPTIONS": "detect_leaks=0"}
        subprocess.run(["gst-inspect-1.0", "sysmemsink"], env=self.environment | environment, check=True, stdout=subprocess.DEVNULL)
        return environment

    def test_the_library_keeps_its_rules(self):
        self.assertEqual("ok\n", self.output_of(CHECKED / "tests/stream-test"))
        self.await_no_memory()

    def test_the_examples_work_together_and_with_gstreamer(self):
        producer = self.start(CHECKED / "stream-producer", self.link)
        self.assertEqual([f"{number * 0.04:.2f} s: {number * 5}" for number in range(50)],
                         self.output_of(CHECKED / "stream-consumer", self.link).splitlines())
        self.assertEqual(0, producer.wait(30))
        self.start(CHECKED / "stream-producer", self.link)
        self.output_of("gst-launch-1.0", *f"{self.src} ! filesink location={self.folder}/frames".split())
        self.assertEqual(b"".join(bytes([number * 5]) * 320 * 240 for number in range(50)), (self.folder / "frames").read_bytes())
        self.pattern(4, "sync=false")
        self.assertEqual(["16", "235"] * 2, self.output_of(CHECKED / "stream-consumer", self.link).split()[2::3])

    def test_the_plugin_of_1_1_works_in_either_role(self):
        old = self.plugin_of(prefix_of_1_1())
        (self.folder / "all").write_bytes(
            b"".join(clip(size, 1, False, "h264", 25 * i).read_bytes() for i, size in enumerate(["320x240", "640x368"])))
        for producer, consumer in (old, {}), ({}, old):
            for sync in "true", "false":
                with self.subTest(old="producer" if producer else "consumer", sync=sync):
                    player = self.remote(f"filesrc location={self.folder}/all ! h264parse ! avdec_h264 max-threads=2 ! "
                                         f"{self.sink} name=link sync={sync}",
                                         **producer)
                    display = self.remote(f"{self.src} ! {SCREEN} sync=false", **consumer)
                    display.hear("eos")
                    player.hear("eos")
                    self.assertEqual(list(range(50)), [frame.number for frame in display.frames()])
                    self.assertEqual(0, player.stats("link")["copies-too-few-buffers"])
                    player.do("stop")
                    display.do("stop")

    def test_late_consumers_of_1_1_get_its_counts_and_end_with_the_allocator(self):
        self.pattern()
        new = self.display(screen=LOSSLESS)
        new.watch(3)
        olds = []
        for _ in range(2):
            olds.append(self.remote(f"{self.src} ! {SCREEN}", **self.plugin_of(prefix_of_1_1())))
            olds[-1].watch(3)
        self.assertGreater(self.used_bytes(), 25 * 320 * 240 * 3 // 2)
        self.board.kill()
        for old in olds:
            self.assertIn("allocator", old.hear("error"))
        new.watch(5)
        self.assert_consecutive(new.frames())

    def test_a_consumer_of_1_1_gets_as_many_buffers_as_fit(self):
        self.board.terminate()
        self.board.wait()
        self.boot("amlogic-sim", more={"heap.contiguous": {"capacity": "2MiB", "allow.emulation": True, "emulate.dma.heap": True}})
        for is_late in False, True:
            player = self.pattern(sink="contiguous=true")
            if is_late:
                self.display().watch(3)
            old = self.remote(f"{self.src} ! {SCREEN}", **self.plugin_of(prefix_of_1_1()))
            old.watch(5)
            self.assertGreater(self.used_bytes(), 3 << 19)
            old.do("stop")
            player.do("stop")

    def test_a_consumer_from_the_manual_of_1_1_is_sent_nothing_new(self):
        self.pattern(25)
        consumer = self.open(link_peer.Consumer)
        consumer.join()
        self.assertEqual(list(range(25)), list(consumer.numbers()))
        self.assertLessEqual(consumer.verbs, {"frame", "segment"})

    def test_a_producer_from_the_manual_of_1_1_is_shown_and_an_early_offer_is_declined(self):
        display = self.display("is-live=false", f"{SCREEN} sync=false")
        producer = self.open(link_peer.Producer)
        os.close(producer.offer(7))
        self.assertEqual(["decline", "7"], producer.hear("decline", "ready")[0])
        producer.negotiate()
        for number in range(25):
            producer.send(number)
        producer.say("eos")
        producer.hear("done")
        display.hear("eos")
        self.assertEqual(list(range(25)), [frame.number for frame in display.frames()])

    def test_gstreamer_can_replace_the_java_players_decoder_or_its_display(self):
        self.board.terminate()
        self.board.wait()
        clips = [clip(size, 1, False, "h264", 25 * i) for i, size in enumerate(["320x240", "640x360"])]
        (self.folder / "all").write_bytes(b"".join(each.read_bytes() for each in clips))
        checksums = [line.split()[-1] for each in clips for line in self.output_of(*f"ffmpeg -v error -i {each} -f framemd5 -".split()).splitlines()
                     if not line.startswith("#")]
        for version, plugin in ("1.2", {}), ("1.1", self.plugin_of(prefix_of_1_1())):
            with self.subTest(version):
                java = self.start(ROOT / "sysmem", "play", "--socket", self.socket, "--to", self.link,
                                  self.folder / "all" if not plugin else clips[0])
                self.await_value(self.link.exists, bool, seconds=300)
                display = self.remote(f"{self.src} ! {SCREEN} sync=false", **plugin)
                display.hear("eos")
                self.assertEqual(list(range(25 if plugin else 50)), [frame.number for frame in display.frames()])
                self.assertIn("bytes copied  0", java.stdout.read())

                java = self.start(ROOT / "sysmem", "play", "--socket", self.socket, "--from", self.link, "--checksums")
                self.await_value(self.socket.exists, bool)
                player = self.remote(f"filesrc location={self.folder}/all ! h264parse ! avdec_h264 ! {self.sink} sync=false", **plugin)
                self.assertEqual(checksums, java.stdout.read().split())
                player.do("stop")

    def test_long_caps_arrive_whole_or_are_refused(self):
        def play(length, **environment):
            player = self.remote(f"videotestsrc ! video/x-raw,format=I420,note={'x' * length}y ! {self.sink}")
            return player, self.remote(f"{self.src} ! {SCREEN}", **environment)

        player, display = play(10_000)
        display.watch(1, 0)
        self.assertTrue(any("x" * 10_000 + "y" in line.text for line in display.said("event")))
        player.do("stop")
        player, display = play(10_000, **self.plugin_of(prefix_of_1_1()))
        self.assertIn("longer than the 4096 bytes", display.hear("error"))
        player.do("stop")
        self.assertIn("longer than 63 KiB", play(70_000)[0].hear("error"))

    def test_every_format_of_the_pad_template_arrives_unchanged(self):
        template = re.search(r"format: {(.*)}", self.output_of("gst-inspect-1.0", "sysmemsink"))[1]
        formats = re.findall(r"\(string\)(\w+)", template)
        self.assertLessEqual({"GRAY16_LE", "GRAY16_BE", "ARGB", "NV12_10LE40"}, set(formats))
        player, display = self.remote("fakesrc ! fakesink", "stop"), self.remote("fakesrc ! fakesink", "stop")
        for name in formats:
            with self.subTest(name):
                # Compared after a conversion, as the padding of rows is nobody's.
                unpack = "videoconvert dither=none ! video/x-raw,format=AYUV64 ! filesink location="
                player.do(f"launch videotestsrc num-buffers=3 ! video/x-raw,format={name},width=324,height=244 ! tee name=both ! queue !"
                          f" {self.sink} sync=false both. ! queue ! {unpack}{self.folder}/sent")
                asked = player.do("play")
                display.do(f"launch {self.src} alignment=128 ! {unpack}{self.folder}/taken", "play")
                for end in display, player:
                    end.hear("eos", asked)
                    end.do("stop")
                self.assertTrue((self.folder / "sent").read_bytes() == (self.folder / "taken").read_bytes())

    def test_a_hostile_consumer_hurts_only_itself(self):
        player = self.pattern(**self.sanitized())
        display = self.display(screen=LOSSLESS)
        display.watch(3)
        chance = random.Random(24)

        self.open(link_peer.Consumer)  # It says nothing.
        self.open(link_peer.Consumer).join()  # It stops reading.
        liar = self.open(link_peer.Consumer)
        liar.say("hello")
        number = liar.join(elastic=True)[0]
        for record in f"have {number} 999999 1 2 3", "latency -5", "release 999999", "ready 0 0", "done":
            liar.say(record)
        for _ in range(40):
            with contextlib.closing(link_peer.Consumer(self.link, self.socket)) as noisy, contextlib.suppress(ConnectionError):
                for _ in range(50):
                    noisy.say(mutated(chance.choice(RECORDS[12:]).replace(b"latency", b"x"), chance), *[noisy.link.fileno()] * chance.randrange(2))
                noisy.say(b"x" * 70_000)
        dying = self.display()
        dying.watch(2)
        dying.process.send_signal(signal.SIGKILL)

        self.assert_speed(1, display.watch(30))
        self.assert_consecutive(display.frames())
        self.assertEqual([], player.said("error"))

    def test_a_consumer_that_keeps_a_removed_buffer_is_named_and_no_more_are_removed(self):
        player = self.remote(f"{PATTERN.format('num-buffers=30', 320, 240)} ! queue max-size-buffers=20 ! {self.sink}")
        self.display("reconnect=true")
        player.hear("eos")
        hoarder = self.open(link_peer.Consumer)
        hoarder.say("hello")
        number, _, reply = hoarder.join(elastic=True)
        hoarder.say(f"have {number} 2 " + " ".join(str(int(text, 16)) for text in reply["ids"]))

        self.assertIn(f"pid {os.getpid()} still holds a removed buffer", player.hear("warning"))
        held_bytes = self.used_bytes()
        hoarder.close()
        self.await_value(self.used_bytes, lambda used: used < held_bytes / 2)

    def test_a_hostile_producer_hurts_only_itself(self):
        display = self.display("reconnect=true", f"{SCREEN} sync=false", **self.sanitized())
        good = "frame 1 0 0 1 0 0 0 320 240"
        lies = [f"{good} 0 4096", f"{good} -1 320", f"{good} 99999999999999999999 320", f"{good} 0 16", "frame 1 63 0 1 0 0 0 320 240 0 320", "frame",
                "caps video/x-raw,a=" + "{" * 60_000, "caps video/x-raw,format=GRAY8,width=-1,height=2", "x" * 70_000, "error \x1b[2J"]
        for count, lie in enumerate(lies):
            with contextlib.closing(link_peer.Producer(self.link, self.socket)) as producer:
                producer.negotiate()
                producer.say(lie)
                display.expect(lambda: len(display.said("warning")) > count)
        self.assertEqual([], display.frames())
        self.assertNotIn("\x1b", display.said("warning")[-1].text)

        chance = random.Random(24)
        producer = self.open(link_peer.Producer)
        producer.say("hello")
        producer.negotiate()
        for number in range(300):
            metadata = mutated(b"captions 3 /AAB\nafd 0 0 8\nbar 0 1 2 3\ntimecode 25 1 0 1 2 3 4 0 99", chance)
            producer.say(b"tags " + mutated(RECORDS[2][5:], chance))
            buffer = int(producer.reply["buffers"][producer.draw(number)]["id"], 16)
            times = " ".join(str(chance.choice([0, 1, -1, 1 << 62, -1 << 62, 1_000_000])) for _ in range(4)).split()
            producer.say(f"picture 1 0 {chance.randrange(4)} 0 {times[0]} {times[1]} {number} {buffer} {times[2]} {times[3]} 255"
                         f" 0 0 320 240 0 {producer.stride}\n".encode() + metadata)
        producer.close()

        self.pattern(20)
        display.see(19)
        self.assertEqual([], display.said("error"))

    def test_the_fuzzer_finds_nothing_in_the_parser_or_behind_it(self):
        """SYSMEM_FUZZ_RUNS makes it longer."""
        sources = [*(ROOT / "clients/libsysmem").rglob("*.c"), ROOT / "clients/tests/link-fuzz.c"]
        self.output_of("clang", "-O1", "-g", "-D_GNU_SOURCE", "-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all", *sources,
                       *self.output_of("pkg-config", "--cflags", "--libs", "json-c").split(), "-o", self.folder / "fuzz")
        (self.folder / "corpus").mkdir()
        for mode, records in enumerate([RECORDS[:9] + RECORDS[11:12], [RECORDS[0], *RECORDS[12:]],
                                        [RECORDS[0], RECORDS[11], RECORDS[5], *RECORDS[9:11]],
                                        [RECORDS[0], RECORDS[1], b"imports 2 0 0 0 64 64 2", b"buffer 2 1", b"!buffer 2 1"]]):
            (self.folder / f"corpus/{mode}").write_bytes(bytes([mode if mode < 3 else 0]) + b"\0".join(records))
        done = subprocess.run(["./fuzz", "-seed=24", f"-runs={os.environ.get('SYSMEM_FUZZ_RUNS', 20_000)}", "corpus"], cwd=self.folder, text=True,
                              stderr=subprocess.PIPE)
        self.assertEqual(0, done.returncode, done.stderr[-4000:])
        print(re.findall(r"cov: \d+", done.stderr)[-1], end=" ", flush=True)


def mutated(record, chance):
    words = record.lstrip(b"!").split(b" ")
    for _ in range(chance.randrange(3)):
        words[chance.randrange(len(words))] = chance.choice([b"0", b"-1", b"7", b"4294967295", b"9" * 30, b"", b"\n", chance.randbytes(4)])
    return b" ".join(words) or b"?"
