"""Holds the source to the table of layers in docs/architecture.md."""
import errno
import functools
import os
import pathlib
import re
import unittest

ROOT = pathlib.Path(os.environ.get("SOURCE", pathlib.Path(__file__).parent.parent))
SOURCES = sorted(str(path.relative_to(ROOT)) for top in ("src", "fs", "store", "tools/platter", "tools/nbdkit")
                 for path in (ROOT / top).rglob("*.[ch]"))
CHIPS = sorted(path.name for path in (ROOT / "src/chips").iterdir() if path.is_dir())
# From the top down, as the page has them.
LAYERS = re.findall(r"^\| `((?:src/\w+|fs|store|tools))/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)


@functools.cache
def text(path):
    return (ROOT / path).read_text()


def includes(path):
    names = re.findall(r'^#include "(.*)"', text(path), re.M)
    return [f"src/{name}" if (ROOT / "src" / name).exists() else name for name in names]


def system_includes(path):
    return re.findall(r"^#include <(.*)>", text(path), re.M)


def reach(path):
    """All of our headers that a file sees."""
    return {seen for header in includes(path) for seen in {header} | reach(header)}


def under(*prefixes):
    found = [path for path in SOURCES if path.startswith(prefixes)]
    assert found, prefixes
    return found


def depth(path):
    return next(n for n, layer in enumerate(LAYERS) if path.startswith(f"{layer}/"))


class Layers(unittest.TestCase):
    def assert_sees_none(self, paths, *hidden):
        under(*hidden)
        breaches = [(path, seen) for path in paths for seen in sorted(reach(path)) if seen.startswith(hidden)]
        self.assertEqual(breaches, [])

    def test_an_include_names_its_layer_and_never_leads_up(self):
        for path in SOURCES:
            for header in includes(path):
                self.assertTrue(header in SOURCES, f"{path} includes {header}")
                self.assertGreaterEqual(depth(header), depth(path), f"{path} includes {header}")

    def test_only_a_chips_own_folder_names_it(self):
        names = re.compile("|".join(CHIPS) + "|cl-sh366|am9590|_umc", re.I)
        for path in SOURCES:
            # QEMU gets the one chip that is an IDE drive.
            if not path.startswith(("src/chips/", "src/codes/", "src/api/include/", "tools/platter/qemu/")):
                self.assertIsNone(names.search(text(path)), path)
        for chip in CHIPS:
            others = [f"src/chips/{other}/" for other in CHIPS if other != chip]
            self.assert_sees_none(under(f"src/chips/{chip}/"), *others)

    def test_the_chips_folders_look_alike(self):
        for chip in CHIPS:
            for name in "model.h", "chip.c", "describe.c", "track.h", "track.c", "layouts.c", "driver/driver.c":
                under(f"src/chips/{chip}/{name}")
            under(f"src/chips/{chip}/include/{chip}.h")

    def test_a_driver_sees_only_the_bus(self):
        for chip in CHIPS:
            self.assert_sees_none(under(f"src/chips/{chip}/driver/"), "src/machine/chip.h", "src/machine/machine.h",
                                  "src/drive/drive.h", "src/medium/medium.h", f"src/chips/{chip}/model.h")

    def test_front_ends_see_no_chip_drive_or_track(self):
        self.assert_sees_none(under("fs/", "src/api/", "tools/"), "src/machine/chip.h", "src/drive/drive.h",
                              "src/medium/track.h", "src/controller/internal.h", "src/lab/internal.h", "store/")

    def test_the_files_of_a_controller_and_of_a_medium_see_no_lab(self):
        self.assert_sees_none([path for path in under("fs/") if "lab" not in path and "/fuse/" not in path], "src/lab/")

    def test_the_models_see_no_operating_system(self):
        models = [path for path in SOURCES if depth(path) >= LAYERS.index("src/exchange") and "/os/" not in path]
        self.assert_sees_none(models, "src/os/")

    def test_every_errno_of_the_library_has_a_public_name_with_linuxs_number(self):
        public = dict(re.findall(r"^#define PLATTER_(E[A-Z]+) (\d+)", text("src/api/include/platter/platter.h"), re.M))
        self.assertEqual({name: int(number) for name, number in public.items()},
                         {name: getattr(errno, name) for name in public})
        self.assertEqual(set(re.findall(r"CODE\((E[A-Z]+)\)", text("src/api/errors.c"))), set(public))
        self.assertLessEqual(set(public), set(re.findall(r"NAMED\((E[A-Z]+)\)", text("src/os/errno_name.c"))))
        # These are for a mount's callers alone, or come from the host and are not passed on.
        others = {"EINPROGRESS", "EINTR", "ENXIO", "EPERM", "EDQUOT"}
        for path in under("src/", "store/", "fs/"):
            if not path.startswith(("src/os/", "fs/fuse/")):
                used = {word for word in re.findall(r"\bE[A-Z]+\b", text(path)) if hasattr(errno, word)}
                self.assertLessEqual(used, set(public) | others, path)

    def test_the_public_header_explains_every_function(self):
        lines = text("src/api/include/platter/platter.h").splitlines()
        for before, line in zip(lines, lines[1:]):
            if line.startswith("PLATTER_API"):
                self.assertTrue(before.startswith("// "), line)

    def test_what_is_the_systems_stays_behind_its_seam(self):
        homes = {
            r"(pthread|sched|signal|syslog|malloc|libgen)\.h|linux/.*|sys/(file|wait|syscall)\.h": ("src/os/",),
            r"windows\.h": ("src/os/plain_files.c",),
            r"(unistd|time|poll)\.h|sys/(?!stat\.h).*": ("src/os/", "fs/fuse/", "tools/"),
            r"fuse.*": ("fs/fuse/",),
            r"sqlite3\.h": ("store/",),
        }
        for path in SOURCES:
            for header in system_includes(path):
                for pattern, folders in homes.items():
                    if re.fullmatch(pattern, header):
                        self.assertTrue(path.startswith(folders), f"{path} includes {header}")


if __name__ == "__main__":
    unittest.main(verbosity=2)
