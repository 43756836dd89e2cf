"""What a viewer does, judged by the pictures that are shown and when. ControlTest does the same in one process."""
import statistics
import time

from television import FRAME_SECONDS, PATTERN, SCREEN, SPEAKER, TelevisionTest, clip


class ViewingTest(TelevisionTest):
    def setUp(self):
        super().setUp()
        self.boot()

    def tune(self, player, sink="", source="is-live=true", screen=SCREEN, late_seconds=0):
        """Takes the player's description as a function of its video sink. Returns the player and the display."""
        display = None if late_seconds else self.remote(f"{self.src} {source} ! {screen}")
        playing = self.remote(player(f"{self.sink} name=link {sink}"))
        self.elapse(late_seconds)
        return playing, display or self.remote(f"{self.src} {source} ! {screen}")

    def film(self, **options):
        file = clip()
        return self.tune(lambda sink: self.decoding(file, sink, SPEAKER), **options)

    def test_playbin_and_playbin3_play_and_seek(self):
        for name in "playbin", "playbin3":
            with self.subTest(name):
                player, display = self.tune(lambda sink: f'{name} uri=file://{clip()} audio-sink="{SPEAKER}" video-sink="{sink}"')
                self.assert_in_sync(player, display.watch(25)[5:])
                frames = display.watch(25, player.do("seek 20 1", "settle"))
                self.assertGreaterEqual(frames[5].number, 500)
                self.assert_in_sync(player, frames[5:])
                display.do("stop")
                player.do("stop")

    def test_a_pause_holds_the_picture_and_play_goes_on_from_it(self):
        for source in "is-live=true", "":
            with self.subTest(source):
                player, display = self.film(source=source)
                display.watch(15)
                paused = player.do("pause", "settle")
                self.elapse(2)
                held = display.frames()[-1]
                self.assertLess(held.seconds, paused + 1)
                frames = display.watch(25, player.do("play"))
                self.assertIn(frames[0].number - held.number, (1, 2, 3))
                self.assert_speed(1, frames)
                self.assert_in_sync(player, frames)
                display.do("stop")
                player.do("stop")

    def test_no_frame_from_before_a_seek_is_shown_after_it(self):
        player, display = self.film()
        display.watch(10)
        for seconds in 30, 10, 20, 2:
            asked = time.monotonic()
            player.do(f"seek {seconds} 1", "settle")
            frames = display.watch(22, asked)
            is_new = [0 <= frame.number - seconds * 25 < 50 for frame in frames]
            self.assertEqual(sorted(is_new), is_new)
            self.assertLess(is_new.count(False), 5)
            self.assertEqual(seconds * 25, frames[is_new.index(True)].number)
            self.assert_in_sync(player, frames[6:])

    def test_a_seek_while_paused_and_each_step_show_their_frames(self):
        player, display = self.film()
        display.watch(5)
        player.do("pause", "settle")
        for seconds in 12, 4:
            player.do(f"seek {seconds} 1", "settle")
            display.see(seconds * 25)
        for number in range(101, 106):
            player.do("step", "settle")
            display.see(number)
        self.assertEqual([300, *range(100, 106)], [frame.number for frame in display.frames()[-7:]])
        self.assertAlmostEqual(105 * FRAME_SECONDS, display.frames()[-1].pts_seconds, delta=0.1)
        self.assert_speed(1, display.watch(20, player.do("play")))

    def test_each_rate_plays_at_its_speed(self):
        file = clip(sound=False)
        player, display = self.tune(lambda sink: self.decoding(file, sink))
        display.watch(5)
        for rate in 2, 0.5, -1, 1:
            with self.subTest(rate):
                self.assert_speed(rate, display.watch(15 if rate == 0.5 else 35, player.do(f"seek 20 {rate}", "settle"))[3:])

    def test_a_display_that_starts_late_is_in_sync(self):
        for sink, source in ("wait-for-connection=false", "is-live=true"), ("", ""):
            with self.subTest(sink):
                player, display = self.film(sink=sink, source=source, late_seconds=0.7)
                self.assert_in_sync(player, display.watch(35)[15:])
                display.do("stop")
                player.do("stop")

    def test_a_live_source_is_in_sync(self):
        player, display = self.tune(lambda sink: f"{PATTERN.format('is-live=true', 320, 240)} ! queue ! {sink} "
                                                 f"audiotestsrc is-live=true ! queue ! {SPEAKER}")
        frames = display.watch(40)[15:]
        self.assert_speed(1, frames)
        self.assert_in_sync(player, frames, panel_seconds=statistics.median(f.number * FRAME_SECONDS - f.pts_seconds for f in frames))

    def test_the_sound_waits_for_a_panel_that_needs_200_ms(self):
        player, display = self.film(screen=f"{SCREEN} render-delay=200000000")
        frames = display.watch(50)[25:]
        self.assert_speed(1, frames)
        self.assert_in_sync(player, frames, panel_seconds=0.2)

    def test_a_slow_display_makes_a_leaky_decoder_skip(self):
        player, display = self.film(sink="leaky=true", screen=f"identity sleep-time=100000 ! {SCREEN}")
        player.expect(lambda: sum(line.text == "decoder" for line in player.said("qos")) > 25)
        frames = display.watch(4)
        self.assertAlmostEqual(1, (frames[-1].number - frames[0].number) * FRAME_SECONDS / (frames[-1].seconds - frames[0].seconds), delta=0.5)

    def test_captions_the_active_format_time_codes_hdr_rotation_and_crop_arrive(self):
        hdr = ("colorimetry=bt2100-pq,content-light-level=(string)1000:400,"
               "mastering-display-info=(string)35400:14600:8500:39850:6550:2300:15635:16450:10000000:1")
        player, display = self.tune(lambda sink: f"videotestsrc num-buffers=30 ! video/x-raw,format=I420,width=320,height=240,framerate=25/1,{hdr}"
                                                 " ! identity name=painter ! timecodestamper ! identity name=decorator"
                                                 f" ! taginject tags=image-orientation=rotate-90,title=News ! {sink}")
        display.hear("eos")
        for frame in display.frames():
            self.assertEqual(f"captions=3,3,{frame.number} afd=14 bar=30,210 time=00:00:{frame.number // 25:02}:{frame.number % 25:02}"
                             " crop=16,8,200,100", frame.metas)
        self.assertGreater(len(display.frames()), 15)
        events = " ".join(line.text.replace("\\", "") for line in display.said("event"))
        for text in "bt2100-pq", "1000:400", "16450:10000000:1", "image-orientation=(string)rotate-90", "title=(string)News":
            self.assertIn(text, events)
        if player is not display:
            self.assertEqual(30, player.stats("link")["metadata-dropped"], "the region of interest is counted")


class ControlTest(ViewingTest):
    """It shows that the tests can pass. CI does not run it."""

    def tune(self, player, sink="", source="", screen=SCREEN, late_seconds=0):
        both = self.remote(player(f"queue max-size-buffers=3 ! {screen}"))
        self.elapse(late_seconds)
        return both, both
