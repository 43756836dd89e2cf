"""Clients and a launcher that we did not write."""
import json
import shutil
import socket
import subprocess

from board import CHECKED, ROOT, BoardTest
from peer import PATIENCE_SECONDS

SYSTEMD = ROOT / "target/systemd/root"


def on_debian_13(*command):
    loader = next(SYSTEMD.glob("usr/lib/*/ld-linux-*"))
    return [loader, "--library-path", f"{loader.parent}:{loader.parent}/systemd", *command]


class SystemdTest(BoardTest):
    def varlinkctl(self, *arguments):
        return self.output_of(*on_debian_13(SYSTEMD / "usr/bin/varlinkctl", "--no-pager", *arguments))

    def test_varlinkctl_introspects_and_calls(self):
        self.boot()
        described = ROOT / "sysmem.socket/src/main/resources/sysmem/socket/allocator/org.sysmem.allocator.varlink"

        self.varlinkctl("validate-idl", described)

        self.assertIn("org.sysmem.allocator", self.varlinkctl("info", self.socket))
        self.assertIn("method GetBuffers(", self.varlinkctl("introspect", self.socket, "org.sysmem.allocator"))
        self.assertIn("method GetInfo(", self.varlinkctl("introspect", self.socket, "org.varlink.service"))
        self.assertIn("NV12", json.loads(self.varlinkctl("call", self.socket, "org.sysmem.allocator.Inspect", "{}"))["drm_formats"])

    def test_sd_varlink_passes_tokens_and_buffers(self):
        self.boot()
        self.assertIn("ok: ", self.output_of(*on_debian_13(CHECKED / "tests/sd-varlink-client")))
        self.await_no_memory()

    def test_the_first_connection_activates_the_board_which_says_when_it_is_ready(self):
        notifications = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        notifications.bind(str(self.folder / "notify"))
        notifications.settimeout(PATIENCE_SECONDS)
        launcher = self.start("systemd-socket-activate", "--listen", self.socket, "--setenv", "JAVA_HOME",
                              "--setenv", f"NOTIFY_SOCKET={self.folder}/notify", ROOT / "sysmem", "run")
        self.await_value(self.socket.exists, bool)

        self.assertIn("luma 42", self.output_of(CHECKED / "two-processes"))

        self.assertEqual(b"READY=1", notifications.recv(64))
        launcher.terminate()
        self.assertEqual(0, launcher.wait())
        self.assertTrue(self.socket.exists(), "the file is systemd's")

    def test_systemd_finds_no_fault_in_the_units(self):
        units = shutil.copytree(ROOT / "tools/dist/systemd", self.folder / "units")
        service = units / "sysmem.service"
        service.write_text(service.read_text().replace("/opt/sysmem/bin", str(ROOT)))

        def verify():
            return subprocess.run(["systemd-analyze", "verify", "--man=no", service, units / "sysmem.socket"], text=True,
                                  stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False).stdout

        self.assertEqual("", verify())
        self.output_of("systemd-analyze", "security", "--offline=yes", "--threshold=30", service)
        self.output_of("systemd-sysusers", "--dry-run", "--root", self.folder, units / "sysmem.conf")
        service.write_text(service.read_text().replace("ProtectHome", "ProtectHouse"))
        self.assertIn("ProtectHouse", verify())
