"""Memory and room with many clones and many writes, on a real mount."""
import contextlib
import fcntl
import os
import random
import sqlite3
import subprocess
import time
import unittest

from lab import PLATTER, Case, main


@unittest.skipIf(os.environ.get("PLATTER_SANITIZED") == "1", "a sanitizer keeps freed memory")
class Memory(Case):
    def peak_mb(self):
        with open(f"/proc/{self.lab.daemon.pid}/status", encoding="ascii") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1000

    def test_clones_share_their_flaws_and_the_list_of_them(self):
        lab = self.lab
        lab.rig("c", "hd63463", size="cylinders=20 heads=4")
        lab.say("media/c/defects", "scatter count=40000 kind=note")
        lab.say("ctl", *(f"clone c k{n}" for n in range(20)))
        lab.remount()
        listed = lab.read("media/k0/defects")
        before = self.peak_mb()
        for n in range(20):
            self.assertEqual(os.path.getsize(f"{lab.mnt}/media/k{n}/defects"), len(listed))
        # Each would take 2 MB for its flaws, and 3 for their lines.
        self.assertLess(self.peak_mb() - before, 20)
        lab.say("media/k1/defects", "cyl=0 head=0 byte=1 bits=77", flags=os.O_APPEND)
        self.assertTrue(lab.read("media/k2/defects") == listed != lab.read("media/k1/defects"))

    def test_going_through_many_clones_keeps_few_in_memory(self):
        lab = self.lab
        lab.rig("c", "hd63463", size="cylinders=615 heads=4")
        lab.remount("-o", "snapshot")
        lab.say("ctl", *(f"clone c k{n}" for n in range(400)))
        cells, before = lab.read("media/c/tracks/3/0/cells"), self.peak_mb()
        for n in [*range(400), 0]:
            self.assertTrue(lab.read(f"media/k{n}/tracks/3/0/cells") == cells)
        # Each would take 0.3 MB.
        self.assertLess(self.peak_mb() - before, 30)


class Rewriting(Case):
    def recordings(self):
        with contextlib.closing(sqlite3.connect(self.lab.db)) as database:
            return set(database.execute("SELECT id FROM recordings"))

    def test_other_noise_mostly_takes_the_place_of_the_old(self):
        """Rows that move scatter the file, and every pass is then slower than the last."""
        noise = random.Random(1)
        for chip, medium in (("hd63463", ""), ("um83c001", "rate=7500000 encoding=rll27"),
                             ("hd64950", "rate=10000000 encoding=nrz sector_bytes=612")):
            with self.subTest(chip):
                disk = self.lab.rig(chip, chip, medium, size="cylinders=25 heads=4")
                self.lab.write(f"{chip}/drive0/disk.img", noise.randbytes(disk.size))
                before = self.recordings()
                self.lab.write(f"{chip}/drive0/disk.img", noise.randbytes(disk.size))
                self.assertLess(len(self.recordings() - before), 10)


class Closing(Case):
    def test_the_next_writer_waits_for_one_that_is_slow_to_close(self):
        self.lab.unmount()
        with open(f"{self.lab.db}-lock", "w", encoding="ascii") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            print("closing", file=lock, flush=True)
            with subprocess.Popen([PLATTER, "put", self.lab.db, "ctl"], stdin=subprocess.DEVNULL) as writer:
                time.sleep(5.5)
                fcntl.flock(lock, fcntl.LOCK_UN)
        self.assertEqual(writer.returncode, 0)


if __name__ == "__main__":
    main()
