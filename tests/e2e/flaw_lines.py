"""Flaws that come and go, flaws that spoil writes, and `remove`, on a real mount."""
import errno
import os
import re

from lab import CHIPS, Case, main, platter

DATA = "offset=16 bits=800"


def splitmix(seed, n):
    z = (seed + (n + 1) * 0x9e3779b97f4a7c15) % 2**64
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9 % 2**64
    z = (z ^ z >> 27) * 0x94d049bb133111eb % 2**64
    return z ^ z >> 31


def tries(disk, lba, count):
    return "".join("x" if disk.read(lba) is None else "." for _ in range(count))


class Flaws(Case):
    def lines(self, name="c"):
        return [line.split(" #")[0] for line in self.lab.text(f"media/{name}/defects").splitlines()]

    def lbas(self):
        return [int(lba) for lba in re.findall(r"\(lba (\d+)\)", self.lab.text("media/c/defects"))]

    def test_only_a_reading_of_its_place_counts(self):
        lab = self.lab
        for chip, medium in CHIPS.items():
            for kind in "flip", "dropout":
                with self.subTest(chip=chip, kind=kind):
                    disk = lab.rig(chip + kind, chip, medium)
                    disk.write(0, b"\xa5" * disk.size)
                    disk.flaw(f"lba=5 {DATA} kind={kind} after=2 times=2")
                    for wanted in "..xx..":
                        disk.write(4, b"\xa5" * 3 * disk.sector)
                        self.assertEqual(tries(disk, 4, 2) + tries(disk, 6, 2), "....")
                        for name in "surface.png", "defects", "tracks/0/0/map", "tracks/0/0/bytes":
                            lab.read(f"media/{disk.name}/{name}")
                        self.assertEqual(len(lab.rows(f"media/{disk.name}/damage")), wanted == "x")
                        self.assertEqual(tries(disk, 5, 1), wanted)

    def test_the_count_restarts_and_is_each_mediums_own(self):
        lab = self.lab
        disk = lab.rig("c", "hd63463")
        disk.flaw(f"lba=5 {DATA} after=1 times=2", f"lba=7 {DATA} times=1")
        self.assertEqual(tries(disk, 5, 2), ".x")
        lab.say("ctl", "clone c kept")
        self.assertEqual((len(lab.rows("media/c/damage")), len(lab.rows("media/kept/damage"))), (2, 1))
        self.assertIn(b"unreadable=1", platter("export", lab.db, "c", f"{lab.folder}/c.img").stdout)
        self.assertEqual(tries(disk, 5, 2), "x.")
        for restart in (lambda: lab.say("ctl", "revert c kept"), lambda: lab.say("c/drive0/medium", "c"), lab.remount,
                        lambda: disk.flaw(f"lba=5 {DATA} after=1 times=2"),
                        lambda: lab.write("media/c/defects", lab.read("media/c/defects"), flags=os.O_TRUNC),
                        lambda: lab.remount("-o", "snapshot")):
            restart()
            self.assertEqual((tries(disk, 5, 4), self.lbas()), (".xx.", [5, 7]))

    def test_every_line_is_stored_shown_and_taken_back(self):
        lab = self.lab
        disk = lab.rig("c", "hd63463")
        kinds = "flip", "dropout", "weak p=0.25 seed=3", "soft", "note", "stuck", "write_fault"
        times = "", " times=1", " times=1000000000", " after=7", " after=7 times=2"
        lines = [f"cyl=1 head=0 byte=9 bit=1 bits=5 kind={kind}{time}" for kind in kinds for time in times]
        for line in reversed(lines + lines):
            disk.flaw(line)
        self.assertEqual(os.path.getsize(f"{lab.mnt}/media/c/defects"), len(lab.read("media/c/defects")))
        lab.say("ctl", "clone c kept", "clone c gone", "medium other cylinders=2 heads=1")
        lab.say("media/gone/defects", "remove cyl=1 head=0 after=7")
        self.assertEqual(len(self.lines("gone")), 3 * len(kinds))
        lab.say("ctl", "remove gone", "medium new cylinders=2 heads=1")
        self.assertEqual(platter("defects", lab.db, "other", "-", input=lab.read("media/c/defects")).returncode, 0)
        for options in (), ("-o", "ro"), ("-o", "snapshot"):
            lab.remount(*options)
            self.assertEqual([self.lines(name) for name in ("c", "kept", "other", "new")], [lines, lines, lines, []])

    def test_scatter_keeps_its_places_and_draws_its_times(self):
        disk = self.lab.rig("c", "hd63463")
        wanted = []
        for i in range(50):
            cyl, head, bit, bits = (splitmix(9, 5 * i + k) % size for k, size in enumerate((6, 2, 8 * 10416, 40)))
            after, times = splitmix(2**64 - 10, 2 * i) % 20, splitmix(2**64 - 10, 2 * i + 1) % 3
            wanted.append(f"cyl={cyl} head={head} byte={bit // 8} bit={bit % 8} bits={bits + 1} kind=flip "
                          f"after={after + 1} times={times + 1}")
        disk.flaw("scatter count=50 bits=1-40 seed=9 after=1-20 times=1-3")
        self.assertCountEqual(self.lines(), wanted)
        disk.clear()
        disk.flaw("scatter count=50 bits=1-40 seed=9")
        self.assertCountEqual(self.lines(), [line.split(" after")[0] for line in wanted])

    def test_scatter_stays_within_its_sectors(self):
        for chip, medium in CHIPS.items():
            with self.subTest(chip=chip):
                disk = self.lab.rig(chip, chip, medium, "interleave=3")
                disk.flaw("scatter count=600 lba=10-49 bits=300-2048 seed=1")
                comments = [line.split("# ")[1] for line in self.lab.text(f"{disk.drive}/defects").splitlines()]
                hit = {int(re.fullmatch(r"sector \d+ data \(lba (\d+)\)", text)[1]) for text in comments}
                self.assertEqual(hit, set(range(10, 50)))
                self.assertEqual(tries(disk, 9, 1) + tries(disk, 50, 1), "..")

    def test_remove(self):
        lab = self.lab
        disk = lab.rig("c", "hd63463")
        start = ["lba=3", "lba=4 offset=9", "lba=4 offset=99 kind=soft", "lba=5 field=id", "lba=40 kind=stuck"]
        for line, left in (("lba=4", [3, 5, 40]), ("lba=5", [3, 4, 4, 5, 40]), ("lba=5 field=id", [3, 4, 4, 40]),
                           ("lba=4 offset=9 bit=7 bits=1", [3, 4, 5, 40]), ("lba=4 offset=10", [3, 4, 4, 5, 40]),
                           ("lba=3 count=2", [5, 40]), ("lba=4-40", [3, 5]), ("lba=0-99 kind=soft", [3, 4, 5, 40]),
                           ("cyl=0 head=1 sector=8", [3, 4, 4, 5]), ("cyl=0 head=0", [40]), ("cyl=0-5 head=0-1", []),
                           ("cyl=0 head=0 byte=10000 bits=14400", [4, 5, 40]),
                           ("scratch cyl=0-1 head=1 byte=2700", [3, 4, 4, 5])):
            with self.subTest(line):
                disk.clear()
                disk.flaw(*start)
                disk.flaw(f"remove {line}")
                self.assertEqual(self.lbas(), left)
        disk.flaw("remove " + lab.text("media/c/defects").splitlines()[0])
        run = platter("defects", lab.db, "c", "-", "kind=weak", input=b"remove lba=4\nlba=8\n")
        self.assertEqual((run.stdout, run.stderr), (b"medium c flaws=1 type=defects remove_lines=1\n", b""))
        lab.remount()
        self.assertEqual((self.lbas(), tries(disk, 3, 1)), ([5, 8], "."))

    def test_a_refused_line_brings_back_what_was_removed(self):
        disk = self.lab.rig("c", "hd63463")
        disk.flaw("lba=3", "lba=4 after=1")
        for code, cause, line in ((errno.ERANGE, "times", "lba=1 times=0"),
                                  (errno.EINVAL, "after", "lba=1 after=1-5"),
                                  (errno.ERANGE, "after", "scatter count=1 after=5-1"),
                                  (errno.EINVAL, "place", "remove"),
                                  (errno.EINVAL, "place", "remove kind=soft"),
                                  (errno.EINVAL, "head", "remove cyl=0"),
                                  (errno.EINVAL, "no place", "remove scatter count=1"),
                                  (errno.ERANGE, "lba", "remove lba=384"),
                                  (errno.ERANGE, "lba", "scatter count=1 lba=0-384"),
                                  (errno.EINVAL, "cyl", "scatter count=1 lba=1 cyl=0"),
                                  (errno.ERANGE, "longer than the sector", "scatter count=1 lba=1 bits=2049")):
            with self.subTest(line):
                with self.refused(code):
                    disk.flaw("remove lba=4", "lba=9", line)
                self.assertIn(cause, self.lab.text("errors").splitlines()[-1].split(errno.errorcode[code])[1])
                self.assertEqual(self.lbas(), [3, 4])
        self.lab.remount()
        self.assertEqual(self.lbas(), [3, 4])

    def test_a_list_makes_lost_writes_and_write_faults(self):
        lab = self.lab
        for chip, medium in CHIPS.items():
            for mode in "instant", "manual":
                with self.subTest(chip=chip, mode=mode):
                    disk = lab.rig(chip + mode, chip, medium)
                    old, new = b"o" * disk.sector, b"n" * disk.sector
                    disk.write(0, 9 * old)
                    lab.say(f"{disk.name}/clock", f"mode={mode}")
                    for kind, block in ("stuck", b"2"), ("write_fault", b"6"):
                        run = platter("defects", lab.db, disk.name, "-", f"kind={kind}", f"block_size={disk.sector}",
                                      input=block)
                        self.assertEqual(run.returncode, 0, run.stderr)
                    with self.refused(errno.EIO):
                        disk.write(0, 9 * new)
                    status = f"{disk.drive}/status"
                    self.assertEqual(lab.keys(status)["write_fault"], 1)
                    # A copy of the file does not make the fault the user's own, which would last.
                    lab.write(status, lab.read(status))
                    disk.write(8, new)
                    self.assertEqual(lab.read(disk.image, 9 * disk.sector)[::disk.sector], b"nnonnnoon")
                    self.assertEqual((lab.keys(status)["write_fault"], lab.rows(f"media/{disk.name}/damage")), (0, []))

    def test_a_write_fault_comes_in_its_time_and_lasts_until_it_is_cleared(self):
        """Write Data of sectors 20 and 21 on the HD63463, whose datasheet gives SSB 1C for WFLT."""
        lab = self.lab
        disk = lab.rig("c", "hd63463")
        disk.flaw("lba=21 kind=write_fault times=1")
        lab.write("c/bus", lab.read("c/drive0/setup"))
        lab.say("c/bus", "mode manual")
        for ssb, left in (0x1c, 1), (0x1c, 2), (0, 0):
            lab.say("c/bus", "w dtr 0 0 0 0 0 20 0 2", "w cmr 0x87", "advance 100us")
            lab.say("c/bus", *([] if left == 2 else ["dw " + "55" * 256, "advance 10us"] * 2))
            self.assertEqual(lab.keys("c/drive0/status")["write_fault"], left == 2)
            results = 0, ssb, 0, 0, 0, 0, 0, 22 - left, 0, left
            lab.say("c/bus", "advance 40ms", *(f"r dtr ={byte}" for byte in results), "w cmr 0x08")
            self.assertEqual(lab.keys("c/drive0/status")["write_fault"], left != 0)
            if left == 2:
                lab.say("c/drive0/status", "write_fault=0")


if __name__ == "__main__":
    main()
