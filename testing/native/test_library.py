"""The C library: under the sanitizers, and as it is installed."""
import pathlib
import re

from board import CHECKED, ROOT, BoardTest


class LibraryTest(BoardTest):
    def test_its_own_tests_and_the_example_pass_under_the_sanitizers(self):
        self.boot("amlogic-sim")
        self.assertIn("ok: ", self.output_of(CHECKED / "tests/library-test"))
        self.assertEqual("4 buffers, stride 768, luma 42\n", self.output_of(CHECKED / "two-processes"))
        self.await_no_memory()

    def test_the_guides_example_builds_against_the_installation_and_runs(self):
        self.boot()
        prefix = pathlib.Path(self.output_of(ROOT / "sysmem", "native").splitlines()[-1])
        self.environment |= {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"), "LD_LIBRARY_PATH": str(prefix / "lib")}
        guide = (ROOT / "docs/processes.md").read_text()
        source = ROOT / "clients/examples/two-processes.c"
        self.assertIn(re.search("```c\n(.*?)```", guide, re.DOTALL)[1], source.read_text())

        self.output_of("cc", source, "-o", self.folder / "example", *self.output_of("pkg-config", "--cflags", "--libs", "sysmem").split())

        self.assertIn(self.output_of(self.folder / "example").strip(), guide)

    def test_it_exports_what_its_header_declares_and_nothing_else(self):
        prefix = pathlib.Path(self.output_of(ROOT / "sysmem", "native").splitlines()[-1])
        library = prefix / "lib/libsysmem.so"
        header = re.sub("//.*", "", "".join(path.read_text() for path in prefix.glob("include/sysmem*.h")))

        exported = self.output_of("nm", "--dynamic", "--defined-only", "--just-symbols", library).split()

        self.assertCountEqual(re.findall(r"(sysmem_\w+)\(", header), exported)
        self.assertRegex(self.output_of("objdump", "-p", library), r"SONAME +libsysmem\.so\.1\n")
