"""Players and displays in processes of their own, under a remote control that records what is seen and heard."""
import collections
import functools
import os
import re
import statistics
import subprocess
import tarfile
import threading
import time

from board import CHECKED, ROOT, BoardTest
from peer import PATIENCE_SECONDS

FRAME_SECONDS = 0.04
SCREEN = "fakevideosink name=screen"
SPEAKER = "fakesink name=speaker sync=true"
PATTERN = "videotestsrc pattern=black {} ! video/x-raw,format=I420,width={},height={},framerate=25/1 ! identity name=painter"

Line = collections.namedtuple("Line", "kind seconds text")
Frame = collections.namedtuple("Frame", "seconds number width pts_seconds metas")


@functools.cache
def prefix():
    # Two runs of tests start side by side, and Meson refuses a build folder that is in use.
    return subprocess.check_output(["flock", ROOT / "sysmem", ROOT / "sysmem", "native"], text=True, stderr=subprocess.DEVNULL).splitlines()[-1]


@functools.cache
def prefix_of_1_1():
    folder = ROOT / "target/native/release-1.1.0"
    if not folder.exists():
        with tarfile.open(ROOT / "testing/integration/src/test/releases/1.1.0/clients.tar.gz") as archive:
            archive.extractall(folder)
    return subprocess.check_output([folder / "clients/build", folder], text=True, stderr=subprocess.DEVNULL).splitlines()[-1]


def clip(size="320x240", seconds=40, sound=True, container="mov", first_number=0):
    """H.264 with B-frames, each frame of which has its number as 16 stripes."""
    file = CHECKED / f"clip-{os.getpid()}-{size}-{seconds}-{sound}-{first_number}.{container}"
    if not file.exists():
        stripes = f"color=size=16x2:rate=25,geq=lum='16+219*mod(floor((N+{first_number})/pow(2,X)),2)':cb=128:cr=128,scale={size}:flags=neighbor"
        audio = "-f lavfi -i sine=sample_rate=48000 -c:a pcm_s16le" if sound else ""
        subprocess.run(f"ffmpeg -v error -f lavfi -i {stripes} {audio} -t {seconds} -pix_fmt yuv420p -c:v libx264 -preset superfast -g 12 -bf 2"
                       f" -refs 4 -f {container} {file}".split(), check=True)
    return file


class Remote:
    """One process of clients/tests/remote.c."""

    def __init__(self, process):
        self.process = process
        self.lines = []
        self.changed = threading.Condition()
        self.reader = threading.Thread(target=self.read)
        self.reader.start()

    def close(self):
        self.process.kill()
        self.reader.join()

    def read(self):
        for text in self.process.stdout:
            kind, microseconds, rest = text.rstrip("\n").split(" ", 2)
            with self.changed:
                self.lines.append(Line(kind, int(microseconds) / 1e6, rest))
                self.changed.notify_all()

    def said(self, kind, since=0):
        return [line for line in self.lines if line.kind == kind and line.seconds >= since]

    def expect(self, is_reached):
        with self.changed:
            if not self.changed.wait_for(is_reached, PATIENCE_SECONDS):
                raise AssertionError("\n".join(map(str, self.said("error") + self.said("warning") + self.lines[-12:])))

    def do(self, *commands):
        """Returns the time at which the last of them was done."""
        for command in commands:
            count = len(self.said("done"))
            print(command, file=self.process.stdin, flush=True)
            self.expect(lambda: len(self.said("done")) > count)
        return self.said("done")[-1].seconds

    def hear(self, kind, since=0):
        self.expect(lambda: self.said(kind, since))
        return self.said(kind, since)[0].text

    def frames(self, since=0):
        """A frame that a sink has prerolled on and then renders is one picture."""
        frames = []
        for line in self.said("frame"):
            number, width, pts, *metas = line.text.split()
            if not frames or frames[-1][1:3] != (int(number), int(width)):
                frames.append(Frame(line.seconds, int(number), int(width), int(pts) / 1e6, " ".join(metas)))
        return [frame for frame in frames if frame.seconds >= since]

    def watch(self, count, since=None):
        """Returns the next so many frames."""
        since = time.monotonic() if since is None else since
        self.expect(lambda: len(self.frames(since)) >= count)
        return self.frames(since)[:count]

    def see(self, number):
        self.expect(lambda: self.frames() and self.frames()[-1].number == number)

    def stats(self, name):
        self.do(f"stats {name}")
        return {key: int(value) for key, value in re.findall(r"([\w-]+)=\(guint64\)(\d+)", self.said("stats")[-1].text)}


class TelevisionTest(BoardTest):
    def setUp(self):
        super().setUp()
        self.link = self.folder / "link"
        self.environment |= self.plugin_of(prefix()) | {"GST_DEBUG_NO_COLOR": "1", "G_DEBUG": "fatal-criticals", "LINK": str(self.link),
                                                        "JAVA_TOOL_OPTIONS": f"-Djava.io.tmpdir={self.folder}"}
        self.sink = f"sysmemsink socket-path={self.link}"
        self.src = f"sysmemsrc socket-path={self.link}"

    @staticmethod
    def plugin_of(installed):
        return {"GST_PLUGIN_PATH": f"{installed}/lib/gstreamer-1.0", "GST_REGISTRY": f"{installed}/registry.bin"}

    def remote(self, description, state="play", **environment):
        remote = Remote(self.start(CHECKED / "tests/remote", environment=environment))
        self.addCleanup(remote.close)
        remote.do(f"launch {description}", state)
        return remote

    def display(self, source="", screen=SCREEN, **environment):
        live = "" if "is-live" in source else "is-live=true"
        return self.remote(f"{self.src} name=source {live} {source} ! {screen}", **environment)

    @staticmethod
    def decoding(file, video_sink, audio_sink=None):
        sound = f" demux. ! queue ! {audio_sink}" if audio_sink else ""
        return f"filesrc location={file} ! qtdemux name=demux demux. ! queue ! avdec_h264 name=decoder max-threads=2 ! {video_sink}{sound}"

    @staticmethod
    def elapse(seconds):
        """For what a viewer does with time, such as a pause of two seconds. It is never a wait for something to happen."""
        time.sleep(seconds)

    def used_bytes(self):
        peer = self.connect()
        heaps = peer.call("Inspect")[0]["heaps"]
        peer.close()
        return sum(heap["used_bytes"] for heap in heaps)

    def assert_consecutive(self, frames):
        self.assertEqual(list(range(frames[0].number, frames[0].number + len(frames))), [frame.number for frame in frames])

    def assert_speed(self, rate, frames):
        """By the median, as a busy machine delays or drops some frames."""
        half = len(frames) // 2
        speeds = [(b.number - a.number) * FRAME_SECONDS / (b.seconds - a.seconds) for a, b in zip(frames, frames[half:])]
        self.assertAlmostEqual(rate, statistics.median(speeds), delta=abs(rate) / 10)
        self.assertLess(statistics.median(abs(b.number - a.number) for a, b in zip(frames, frames[1:])), 2, "it shows most frames")

    def assert_in_sync(self, player, frames, panel_seconds=0):
        """Compares when each frame reached the viewer with when the sound of the same moment did."""
        sounds = [(line.seconds, int(line.text) / 1e6) for line in player.said("sound", frames[0].seconds)]
        sound_origin = statistics.median(seconds - pts for seconds, pts in sounds if seconds <= frames[-1].seconds)
        picture_origin = statistics.median(frame.seconds + panel_seconds - frame.number * FRAME_SECONDS for frame in frames)
        print(f"{(picture_origin - sound_origin) * 1000:+.1f} ms", end=" ", flush=True)
        self.assertAlmostEqual(sound_origin, picture_origin, delta=0.02)
