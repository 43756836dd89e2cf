"""A board that runs in a process of its own, with a socket."""
import json
import os
import pathlib
import re
import subprocess
import tempfile
import time
import unittest

from peer import PATIENCE_SECONDS, Peer

ROOT = pathlib.Path(__file__).resolve().parents[2]
CHECKED = ROOT / "target/native/checked"


class BoardTest(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.folder.chmod(0o755)
        self.socket = self.folder / "allocator"
        self.environment = os.environ | {"SYSMEM_SOCKET": str(self.socket), "RELAY": str(self.folder / "relay"),
                                         "SYSMEM_CONTROL": str(self.folder / "control")}

    def start(self, *command, environment=None, **options):
        """Starts a process, which ends with the test at the latest."""
        process = self.enterContext(subprocess.Popen(
            [str(word) for word in command], env=self.environment | (environment or {}), text=True, stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, **options))
        self.addCleanup(process.terminate)
        return process

    def boot(self, name="generic", *arguments, core=None, socket=None, more=None):
        """Takes settings to add to the board's."""
        settings = json.loads(re.sub(r"(?m)^ *//.*", "", (ROOT / "cnf" / f"{name}.json").read_text()))
        settings["sysmem.core"] |= core or {}
        settings["sysmem.socket"] = socket or {}
        (self.folder / "box.json").write_text(json.dumps(settings | (more or {})))
        (self.folder / "box.bndrun").write_text(f"-include: ${{sysmem.boards}}/{name}.bndrun\n")
        board = self.start(ROOT / "sysmem", "run", "--board", self.folder / "box.bndrun", "--socket", self.socket, *arguments)
        self.assertTrue(any("The board is running" in line for line in board.stdout))
        return board

    def connect(self):
        peer = Peer(self.socket)
        self.addCleanup(peer.close)
        return peer

    def output_of(self, *command):
        return subprocess.run([str(word) for word in command], env=self.environment, text=True, stdout=subprocess.PIPE,
                              check=True, timeout=300).stdout

    def await_value(self, measure, is_reached, seconds=PATIENCE_SECONDS):
        """For what nothing signals, such as the count of another process's threads."""
        deadline = time.monotonic() + seconds
        while not is_reached(value := measure()):
            self.assertLess(time.monotonic(), deadline, value)
            time.sleep(0.02)

    def await_no_memory(self):
        peer = self.connect()
        self.await_value(lambda: peer.call("Inspect")[0]["heaps"], lambda heaps: not any(heap["used_bytes"] for heap in heaps))
        peer.close()
