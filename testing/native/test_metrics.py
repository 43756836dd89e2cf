"""The metrics, as Prometheus's own checker sees them."""
import socket
import subprocess
import urllib.request

from board import ROOT, BoardTest
from test_systemd import on_debian_13


class MetricsTest(BoardTest):
    def test_promtool_accepts_figures_that_follow_the_board(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.boot("amlogic-sim", ROOT / "examples/hd-playback.yaml", ROOT / "examples/refused-1080.yaml", more={"tools.metrics": {"port": port}})

        def scrape():
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://127.0.0.1:{port}/metrics") as reply:
                return reply.read().decode()

        def check(text):
            command = on_debian_13(ROOT / "target/promtool/usr/bin/promtool", "check", "metrics")
            return subprocess.run(command, input=text, text=True, capture_output=True, check=False)

        text = scrape()
        self.assertEqual(0, check(text).returncode, check(text).stderr)
        self.assertNotEqual(0, check(text.replace("refusals_total", "refusals")).returncode)
        figures = {name: float(value) for name, value in (line.rsplit(" ", 1) for line in text.splitlines() if line[0] != "#")}
        pool = '{heap="SysmemContiguousPool",type="SYSTEM_RAM"}'
        self.assertEqual(9 * 3133440, figures["sysmem_heap_used_bytes" + pool])
        self.assertEqual(9 * 3133440, figures["sysmem_heap_high_water_bytes" + pool])
        self.assertEqual(1, figures['sysmem_refusals_total{status="NOT_SUPPORTED"}'])
        self.assertEqual(1, figures["sysmem_allocation_duration_seconds_count"])
        self.assertGreater(figures["sysmem_allocation_duration_seconds_sum"], 0)
        self.assertEqual([9 * 3133440], [value for name, value in figures.items() if name.startswith("sysmem_collection_guaranteed_bytes")])
        self.assertEqual(0, figures["sysmem_heap_revocations_total" + pool])
        self.assertEqual(0, figures["sysmem_health"])
        with self.assertRaises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.2", port)).close()

        self.output_of(ROOT / "sysmem", "shell", "stop heap.contiguous")
        self.assertIn(f"sysmem_heap_up{pool} 0", scrape())
        self.assertIn("sysmem_health 2", scrape())
