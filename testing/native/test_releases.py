"""The C programs of release 1.1.0, from that release's own sources."""
import tarfile

from board import ROOT, BoardTest


class ReleaseTest(BoardTest):
    def test_its_programs_run_with_their_own_library_and_with_ours(self):
        self.boot("amlogic-sim")
        with tarfile.open(ROOT / "testing/integration/src/test/releases/1.1.0/clients.tar.gz") as archive:
            archive.extractall(self.folder)
        then = self.output_of(self.folder / "clients/build", self.folder).splitlines()[-1]
        now = self.output_of(ROOT / "sysmem", "native").splitlines()[-1]
        programs = {"examples/two-processes.c": "4 buffers, stride 768, luma 42", "tests/library-test.c": "ok: "}

        for source, expected in programs.items():
            self.output_of("cc", "-D_GNU_SOURCE", self.folder / "clients" / source, "-o", self.folder / "program",
                           f"-I{then}/include", f"-L{then}/lib", "-lsysmem")
            for prefix in then, now:
                with self.subTest(source=source, library=prefix):
                    self.environment["LD_LIBRARY_PATH"] = f"{prefix}/lib"
                    self.assertIn(f"{prefix}/lib/libsysmem.so.1", self.output_of("ldd", self.folder / "program"))
                    self.assertIn(expected, self.output_of(self.folder / "program"))
        self.await_no_memory()
