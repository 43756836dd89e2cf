"""Collections that grow and shrink, and memory that is taken back, across processes."""
import json
import os
import select

from board import CHECKED, ROOT, BoardTest
from peer import PATIENCE_SECONDS, Refusal

MIB = 1 << 20


class Stream:
    """An elastic writer of buffers of 1 MiB, in a pool of 48."""

    def __init__(self, peer, name, camping, token=None, **more):
        self.peer, self.held = peer, {}
        self.node, self.events = peer.bind(peer.call("AllocateShared", name=name)[1][0] if token is None else token, name)
        if token is not None:
            self.close_requests = peer.call("SetWeakOk", node=self.node)[1][0]
        self.call("SetConstraints", constraints={
            "usage": {"video": ["hw_decoder"]}, "min_buffer_count_for_camping": camping, "elastic": True,
            "buffer_memory_constraints": {"min_size_bytes": MIB, "physically_contiguous_required": True}} | more)

    def call(self, method, **parameters):
        return self.peer.call(method, node=self.node, **parameters)

    def update(self):
        reply, descriptors = self.call("GetBuffers", timeout_ms=1000 * PATIENCE_SECONDS, held_ids=list(self.held))
        self.held |= {buffer["id"]: descriptors[buffer["buffer_fd"]] for buffer in reply["buffers"]}
        return reply

    def remove(self, buffer_id):
        self.call("RemoveBuffer", id=buffer_id)
        os.close(self.held.pop(buffer_id))

    def answer(self):
        while not (asked := self.update()["asked_back"]):
            read_record(self.events)
        for buffer_id in asked:
            self.remove(buffer_id)
        return len(asked)

    def let_go(self):
        while self.held:
            os.close(self.held.popitem()[1])


def read_record(descriptor):
    assert select.select([descriptor], [], [], PATIENCE_SECONDS)[0]
    return os.read(descriptor, 100).decode()


class ElasticTest(BoardTest):
    def boot_small(self, timeout_ms=1000 * PATIENCE_SECONDS):
        self.boot("amlogic-sim", core={"reclaim.timeout.ms": timeout_ms, "priorities": [f"uid:{os.getuid()}; priority=7"]},
                  more={"heap.contiguous": {"capacity": "48MiB", "allow.emulation": True}})

    def assert_refused(self, status, call, *arguments, **parameters):
        with self.assertRaises(Refusal) as caught:
            call(*arguments, **parameters)
        self.assertEqual(status, caught.exception.parameters.get("status", caught.exception.name))
        return caught.exception.parameters.get("reason")

    def test_the_worked_example_runs_as_the_guide_says(self):
        board = self.start(ROOT / "sysmem", "run", "--board", ROOT / "examples/quickstart/small-pool.bndrun", "--socket", self.socket)
        self.assertTrue(any("The board is running" in line for line in board.stdout))

        output = self.output_of(CHECKED / "three-streams")

        self.assertEqual("main: 10 buffers\ninset: 6 buffers\nthumbnails: RECLAIMED\n", output)
        self.assertIn(output, (ROOT / "docs/memory.md").read_text())
        self.await_no_memory()

    def test_a_raise_does_not_hold_up_the_connection_that_must_give_memory_back(self):
        self.boot_small()
        peer = self.connect()
        inset = Stream(peer, "inset", 1, importance=1)
        inset.call("AddBuffers", count=45)
        inset.update()
        main = Stream(peer, "main", 2)

        self.assert_refused("Pending", main.call, "SetCamping", count=5)
        self.assertEqual(3, inset.answer())

        self.assertEqual(["allocated", "changed"], [read_record(main.events), read_record(main.events)])
        main.call("SetCamping", count=5)
        self.assertEqual(5, main.update()["guaranteed_count"])

    def test_a_reader_that_reads_nothing_gets_one_notice(self):
        self.boot_small()
        stream = Stream(self.connect(), "video", 1)
        stream.update()
        for _ in range(20):
            stream.call("AddBuffers", count=1)

        self.assertEqual(["allocated", "changed"], [read_record(stream.events), read_record(stream.events)])
        self.assertEqual([], select.select([stream.events], [], [], 0)[0])
        self.assertEqual(20, len(stream.update()["buffers"]))

    def test_memory_that_has_just_been_closed_is_never_refused(self):
        # With no timeout, only the check for closed exports can find it.
        self.boot_small(timeout_ms=0)
        peer = self.connect()
        for _ in range(100):
            stream = Stream(peer, "all of it", 48)
            stream.update()
            stream.call("Release")
            stream.let_go()
            os.close(stream.events)

    def test_a_holder_that_hangs_is_named_in_the_refusal_and_the_status(self):
        self.boot_small(timeout_ms=200)
        hung = Stream(self.connect(), "hung", 1)
        hung.call("AddBuffers", count=47)
        hung.update()

        reason = self.assert_refused("NO_MEMORY", Stream(self.connect(), "main", 1).update)

        self.assertIn("'hung'", reason)
        status = json.loads(self.output_of(ROOT / "sysmem", "status", "--json"))
        pool, = (heap for heap in status["heaps"] if heap["name"] == "SysmemContiguousPool")
        self.assertEqual((1, 1), (pool["trim_count"], pool["missed_deadline_count"]))
        self.assertEqual([(MIB, 47 * MIB)], [(each["guaranteed_bytes"], each["spare_bytes"]) for each in status["collections"]])
        self.assertRegex(self.output_of(ROOT / "sysmem", "status"), f"(?s)47 MiB spare, priority 7.*Missed a deadline.*{os.getpid()}")

    def test_a_revoked_stream_is_told_when_there_is_room_again(self):
        self.boot_small()
        peer = self.connect()
        thumbnails = Stream(peer, "thumbnails", 40, importance=1, revocable=True)
        thumbnails.update()
        main = Stream(peer, "main", 40)
        while read_record(thumbnails.events):
            pass

        self.assertIn("'main'", self.assert_refused("RECLAIMED", thumbnails.update))
        room = thumbnails.call("TrackRoom")[1][0]
        thumbnails.let_go()
        main.update()
        self.assertEqual([], select.select([room], [], [], 0)[0])
        main.call("Release")
        main.let_go()
        self.assertEqual("done", read_record(room))

    def test_a_weak_holder_is_sent_the_id_of_a_removed_buffer(self):
        self.boot_small()
        video = Stream(self.connect(), "video", 1)
        weak = Stream(self.connect(), "weak", 0, token=self.pass_weak_token(video))
        video.call("AddBuffers", count=1)
        added = video.update()["ids"][1]
        weak.update()

        video.remove(added)

        self.assertEqual(added, read_record(weak.close_requests))
        self.assert_refused("InvalidParameter", video.call, "RemoveBuffer", id="first")

    @staticmethod
    def pass_weak_token(stream):
        return stream.call("AttachToken", weak=True)[1][0]
