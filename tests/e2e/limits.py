"""Each limit in docs/tree.md can be reached, and what lies beyond it is refused, under a cap on memory."""
import errno
import os
import resource
import struct
import subprocess

from lab import PLATTER, Case, main, platter

CAP = 400 << 20
# A sanitizer reserves terabytes, so there the limits are tried without the cap.
CAPPED = os.environ.get("PLATTER_SANITIZED") != "1"
MAGIC = bytes.fromhex("ee4d464d0d0a1a00")


def cap(pid=0):
    if CAPPED:
        resource.prlimit(pid, resource.RLIMIT_DATA, (CAP, CAP))


class Limits(Case):
    def setUp(self):
        super().setUp()
        cap(self.lab.daemon.pid)

    def assert_refused(self, code, words, path, *lines):
        with self.refused(code):
            self.lab.say(path, *lines)
        self.assertIn(words, self.lab.text("errors").splitlines()[-1])

    def test_the_largest_medium(self):
        name = "n" * 64
        self.lab.say("ctl", f"medium {name} cylinders=4096 heads=64 rpm=3600 rate={131072 * 8 * 60}", f"clone {name} twin")
        self.lab.write(f"media/{name}/tracks/4095/63/cells", b"last", 2 * 131072 - 4)
        self.lab.remount()
        self.assertEqual(self.lab.read(f"media/{name}/tracks/4095/63/cells", 9, 2 * 131072 - 4), b"last")
        self.assert_refused(errno.ERANGE, "4096", "ctl", "medium m cylinders=4097 heads=1")
        self.assert_refused(errno.ERANGE, "64", "ctl", "medium m cylinders=1 heads=65")
        self.assert_refused(errno.ERANGE, "131072", "ctl", f"medium m cylinders=1 heads=1 rate={131073 * 8 * 60}")
        self.assert_refused(errno.EINVAL, "64", "ctl", f"medium {name}n model=st225")

    def test_lines(self):
        self.lab.say("ctl", "controller c chip=hd63463")
        self.lab.say("c/regs/dtr", "0 " * (1 << 17))
        self.assert_refused(errno.EINVAL, "too long", "c/regs/dtr", "0 " * (1 << 17) + "0")
        self.assert_refused(errno.EINVAL, "40", "ctl", "medium m " + " ".join(f"k{n}=1" for n in range(41)))
        self.assert_refused(errno.EINVAL, "too long", "ctl", "medium m model=" + "x" * 2048)
        self.assert_refused(errno.ERANGE, "1048576", "c/bus", "dr 1048577")

    def test_flaws_and_marks(self):
        self.lab.say("ctl", "medium m model=xt2190", "medium n cylinders=1 heads=1 encoding=nrz")
        self.assert_refused(errno.ERANGE, "1000000", "media/m/defects", "scatter count=1000000", "scatter count=9 seed=1")
        self.assertEqual(self.lab.text("media/m/defects"), "")
        self.lab.say("media/n/tracks/0/0/marks", *(f"byte={n} bits=1" for n in range(4096)))
        self.assert_refused(errno.ERANGE, "4096", "media/n/tracks/0/0/marks", "byte=5000")

    def test_memory(self):
        self.lab.say("ctl", "controller c chip=am9580")
        for megabyte in range(64):
            self.lab.write("c/memory", b"\1" * (1 << 20), megabyte << 26)
        self.lab.write("c/memory", bytes(4096), 1 << 20)
        with self.refused(errno.ENOSPC):
            self.lab.write("c/memory", b"\1", 1 << 20)
        self.assertIn("64 MiB", self.lab.text("errors"))

    def test_files_that_claim_too_much(self):
        self.lab.say("ctl", "medium m model=st225")
        emu = MAGIC + struct.pack("<I", 0x02020200)
        claims = {
            "wide.emu": (emu + struct.pack("<9I", 48, 20836, 12, 2**31, 4, 10**7, 0, 0, 0), b"4096"),
            "long.emu": (emu + struct.pack("<9I", 48, 2**32 - 4, 12, 1, 1, 10**7, 0, 0, 0), b"262144"),
            "empty.emu": (emu + struct.pack("<9I", 48, 262144, 12, 4096, 64, 10**7, 0, 0, 0), b"cut short"),
            "long.tr": (MAGIC + struct.pack("<9I", 0x01020200, 2**32 - 1, 12, 1, 1, 2 * 10**8, 0, 0, 0), b"limit"),
        }
        runs = []
        for name, (data, words) in claims.items():
            with open(f"{self.lab.folder}/{name}", "wb") as file:
                file.write(data)
            runs.append((["import", self.lab.db, "x", file.name], words))
        with open(f"{self.lab.folder}/huge.img", "wb") as file:
            file.truncate(1 << 36)
        runs += [(["import", self.lab.db, "x", file.name, "chip=hd63463"], b"68719476736 bytes"),
                 (["defects", self.lab.db, "m", file.name], b"64 MiB")]
        for words, cause in runs:
            run = subprocess.run([PLATTER, *words], capture_output=True, check=False, preexec_fn=cap)
            self.assertEqual((run.returncode, cause in run.stderr), (2, True), run)
        self.assertEqual(platter("ls", self.lab.db).stdout.count(b"\n"), 1)


class Counts(Case):
    def test_media_and_controllers(self):
        self.lab.remount("-o", "snapshot")
        for count, line in (4096, "medium m{} cylinders=1 heads=1"), (256, "controller c{} chip=hd63463"):
            self.lab.say("ctl", *map(line.format, range(count)))
            with self.refused(errno.ERANGE):
                self.lab.say("ctl", line.format(count))
            self.assertIn(str(count), self.lab.text("errors"))


if __name__ == "__main__":
    main()
