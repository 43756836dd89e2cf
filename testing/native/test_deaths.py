"""Real processes, really killed."""
import mmap
import os
import random
import signal
import socket
import sys
import unittest
import zipfile

from board import CHECKED, ROOT, BoardTest
from peer import Peer, hangs_up

NOBODY = 65534
FRAMES = {"usage": {"cpu": ["write"]}, "min_buffer_count": 2,
          "buffer_memory_constraints": {"min_size_bytes": 4096, "physically_contiguous_required": True}}


@unittest.skipUnless(os.getuid() == 0, "only root can start a process of another user")
class PipelineTest(BoardTest):
    """A C producer, a Java bundle, and a read-only Python consumer of another user."""

    def setUp(self):
        super().setUp()
        classes = ROOT / "testing/stress/target/test-classes"
        with zipfile.ZipFile(self.folder / "relay.jar", "w") as jar:
            jar.writestr("META-INF/MANIFEST.MF", "Manifest-Version: 1.0\nBundle-ManifestVersion: 2\nBundle-SymbolicName: relay\n"
                         "Bundle-Activator: sysmem.testing.stress.socket.Relay\nDynamicImport-Package: *\n")
            for file in classes.glob("sysmem/testing/stress/socket/Relay*.class"):
                jar.write(file, file.relative_to(classes))
        self.board = self.boot("amlogic-sim", "--bundle", self.folder / "relay.jar", socket={"group": str(NOBODY)})
        self.relay = self.folder / "relay"
        self.relay.chmod(0o666)
        self.producer = self.start(CHECKED / "tests/producer", self.relay)
        self.assertEqual("relay: the producer has its token\n", self.board.stdout.readline())
        self.consumer = self.start(sys.executable, ROOT / "testing/native/peer.py", self.socket, self.relay, NOBODY)
        self.assertEqual("drawn\n", self.producer.stdout.readline())

        print(file=self.consumer.stdin, flush=True)
        self.assertEqual("sees [1, 2, 3, 4] and can write by []\n", self.consumer.stdout.readline())
        self.nudge_the_bundle()
        self.assertEqual("relay: sees [1, 2, 3, 4]\n", self.board.stdout.readline())

    def nudge_the_bundle(self):
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(str(self.relay))

    def assert_fail(self, cause, *processes):
        for process in processes:
            self.assertRegex(process.stdout.readline(), ("relay: failed: .*" if process is self.board else "still has 1: .*") + cause)

    def test_each_is_blamed_for_what_it_holds(self):
        clients = {client["name"]: client["held_bytes"] for client in self.connect().call("Inspect")[0]["clients"]}
        held_bytes = 4 * 622592
        self.assertEqual(held_bytes, clients[f"uid:0 producer[{self.producer.pid}]"])
        self.assertEqual([held_bytes], [held for name, held in clients.items() if name.startswith(f"uid:{NOBODY} python")])
        self.assertEqual(held_bytes, clients["relay"])

    def test_the_producer_is_killed(self):
        self.producer.kill()
        self.assert_fail("'producer'.*its connection closed", self.board, self.consumer)
        self.await_no_memory()

    def test_the_consumer_is_killed(self):
        self.consumer.kill()
        self.assert_fail(f"'consumer'.*uid:{NOBODY}", self.board, self.producer)
        self.assertEqual(0, self.producer.wait())
        self.await_no_memory()

    def test_the_bundle_is_stopped(self):
        self.nudge_the_bundle()
        self.assert_fail("relay.*its bundle stopped", self.producer, self.consumer)
        self.await_no_memory()


class DeathTest(BoardTest):
    def test_peers_keep_their_buffers_when_the_allocator_is_killed_and_can_connect_to_the_next(self):
        self.environment["JAVA_TOOL_OPTIONS"] = f"-Djava.io.tmpdir={self.folder}"
        board, peer = self.boot(), self.connect()
        self.assertEqual(0o660, self.socket.stat().st_mode & 0o777)
        node, events = peer.bind(peer.descriptor("AllocateShared"))
        peer.call("SetConstraints", node=node, constraints=FRAMES)
        frame = mmap.mmap(peer.descriptor("GetBuffers", node=node), 0)
        frame[0] = 9

        board.kill()

        self.assertTrue(hangs_up(events))
        self.assertEqual(9, frame[0])
        self.boot()
        self.assertIn("luma 42", self.output_of(CHECKED / "two-processes"))

    def die_at(self, step, token):
        """Goes so far with a collection of its own, or with a late token, and is then killed."""
        try:
            peer = Peer(self.socket)
            if step > 0:
                token = token or peer.descriptor("AllocateShared")
            if step > 1:
                node, _ = peer.bind(token)
            if step > 2:
                peer.call("SetConstraints", node=node, constraints=FRAMES)
                peer.call("TrackLifetime", node=node, buffers_remaining=0)
            if step > 3:
                peer.socket.send(b'{"method": "org.sysmem.allocator.GetBuffers", "parameters": {"node": 1}}\0{"meth')
            if step > 4:
                socket.recv_fds(peer.socket, 1 << 16, 253)
            os.kill(os.getpid(), signal.SIGKILL)
        finally:
            os._exit(1)

    def test_thousands_of_kills_leave_no_descriptor_thread_or_byte(self):
        board, host, chance = self.boot("amlogic-sim"), self.connect(), random.Random(13)
        node, _ = host.bind(host.descriptor("AllocateShared"))
        host.call("SetConstraints", node=node, constraints=FRAMES)

        def kill(count):
            for _ in range(count):
                step, token = chance.randrange(6), host.descriptor("AttachToken", node=node) if chance.random() < 0.5 else None
                child = os.fork() or self.die_at(step, token)
                if token:
                    os.close(token)
                self.assertEqual(signal.SIGKILL, os.waitpid(child, 0)[1])

        def census():
            jcmd = os.path.join(os.environ["JAVA_HOME"], "bin/jcmd")
            heap_bytes = int(self.output_of(jcmd, board.pid, "GC.class_histogram").split()[-1])
            return len(os.listdir(f"/proc/{board.pid}/fd")), len(os.listdir(f"/proc/{board.pid}/task")), heap_bytes

        kill(500)
        before = [min(figures) for figures in zip(*(census() for _ in range(8)))]
        kill(int(os.environ.get("SYSMEM_KILL_COUNT", 10_000)))
        # Over 10,000 kills, a leak of 32 bytes for each is more than this slack.
        self.await_value(lambda: (before, census()), lambda both: all(
            now <= then + slack for then, now, slack in zip(*both, (0, 0, 300_000))))
        print("descriptors, threads and bytes of Java heap:", before, "then", census(), end=" ", flush=True)
        host.close()
        self.await_no_memory()
