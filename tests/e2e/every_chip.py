"""What holds on every chip and every kind of medium: flaws, damaged tracks, and the way out to other formats."""
import errno
import os
import random
import re
import subprocess

from lab import CHIPS, Case, main, platter

# Beyond each chip's default medium: chip, medium, layout.
OTHERS = [
    ("hd63463", "", "sector_size=512 interleave=3"),
    ("hd63463", "interface=smd rate=9677000 sector_bytes=612", "default"),
    ("hd64950", "rate=10000000 encoding=nrz", "check=ecc48"),
    ("um83c001", "", "default"),
    ("um83c001", "", "style=wd1003"),
    ("clsh366", "rate=7500000 encoding=rll27 table=ibm", "default"),
    ("um83c001", "model=floppy8", "default"),
    ("clsh366", "", "interleave=2"),
    ("am9580", "model=floppy720", "default"),
    ("am9590", "rate=10000000 encoding=nrz sector_bytes=612", "default"),
]
KINDS = [(chip, medium, "default") for chip, medium in CHIPS.items()] + OTHERS


def on_every_kind(test):
    def run(self):
        for number, (chip, medium, layout) in enumerate(KINDS):
            with self.subTest(chip=chip, medium=medium, layout=layout):
                disk = self.lab.rig(f"d{number}", chip, medium, layout)
                disk.data = random.Random(number).randbytes(disk.size)
                disk.info = self.lab.keys(f"media/{disk.name}/info")
                disk.write(0, disk.data)
                test(self, disk)
    return run


class EveryChip(Case):
    def sector(self, disk, lba):
        return disk.data[lba * disk.sector:][:disk.sector]

    def assert_only_bad(self, disk, bad):
        """Through the chip, and then in an export, which looks at the cells on its own."""
        got = [disk.read(lba) for lba in range(disk.count)]
        self.assertEqual([lba for lba in range(disk.count) if got[lba] != self.sector(disk, lba)], list(bad))
        self.assertEqual([lba for lba in bad if got[lba] is not None], [])
        self.assert_export(disk, disk.name, bad)

    def assert_export(self, disk, name, bad):
        path = f"{self.lab.folder}/out.img"
        self.assertEqual(platter("export", self.lab.db, name, path).returncode, 1 if bad else 0)
        with open(path, "rb") as image, open(f"{path}.map", encoding="ascii") as mapfile:
            wanted = b"".join(bytes(disk.sector) if lba in bad else self.sector(disk, lba) for lba in range(disk.count))
            self.assertTrue(image.read() == wanted)
            blocks = [(int(a, 16), int(b, 16)) for a, b in re.findall(r"(?m)^(0x\w+) +(0x\w+) +-", mapfile.read())]
        self.assertEqual([at // disk.sector for a, b in blocks for at in range(a, a + b, disk.sector)], list(bad))

    def flaw_place(self, disk):
        """The only flaw's first bit and length."""
        found = re.findall(r"byte=(\d+) bit=(\d+) bits=(\d+)", self.lab.text(f"{disk.drive}/defects"))
        self.assertEqual(len(found), 1)
        return int(found[0][0]) * 8 + int(found[0][1]), int(found[0][2])

    def cells(self, disk, cylinder, head=0):
        return f"{disk.drive}/tracks/{cylinder}/{head}/cells"

    @on_every_kind
    def test_bursts_within_the_span_are_corrected(self, disk):
        span, draw = disk.layout["corrects"], random.Random(1)
        lines = [f"lba={lba} offset={draw.randrange(disk.sector - 6)} bit={lba % 8} bits={span - lba % 2 * draw.randrange(span)}"
                 for lba in range(0, disk.count if span else 0, 3)]
        disk.flaw(*lines)
        self.lab.say(f"{disk.drive}/stats", "reset")
        self.assertTrue(self.lab.read(disk.image) == disk.data)
        stats = disk.stats()
        self.assertEqual((stats["sectors_read"], stats["corrected"], stats["retries"]), (disk.count, len(lines), 0))
        self.assertEqual([row[8] for row in self.lab.rows(f"media/{disk.name}/damage")], ["corrected"] * len(lines))
        self.assert_export(disk, disk.name, [])

    @on_every_kind
    def test_a_dropout_outlives_writing_and_a_soft_flaw_does_not(self, disk):
        disk.flaw("lba=5", "lba=40 count=3 kind=soft")
        self.assert_only_bad(disk, [5, 40, 41, 42])
        self.assertEqual(disk.stats()["uncorrectable"], 4)
        with self.refused(errno.EIO):
            self.lab.write(disk.image, b"part", 40 * disk.sector)
        disk.write(0, disk.data)
        self.lab.remount()
        self.assert_only_bad(disk, [5])
        self.flaw_place(disk)

    @on_every_kind
    def test_a_flaw_on_an_id_loses_the_sector(self, disk):
        disk.flaw("lba=3 field=id", "lba=7 field=id offset=2 bits=3")
        self.assert_only_bad(disk, [3, 7])
        self.assertEqual(disk.stats()["not_found"], 2)
        with self.refused(errno.EIO):
            disk.write(3, bytes(disk.sector))
        disk.clear()
        self.assert_only_bad(disk, [])

    @on_every_kind
    def test_a_lost_data_mark_never_gives_the_next_sectors_data(self, disk):
        disk.flaw("lba=2")
        start, _ = self.flaw_place(disk)
        for kind in "flip", "dropout":
            disk.clear()
            disk.flaw(f"cyl=0 head=0 byte={start // 8} bit={start % 8} bits=8 kind={kind}")
            self.assert_only_bad(disk, [2])
        # With the next ID gone too, the very next mark is a data mark.
        order = [int(row[3]) - disk.first for row in self.lab.rows(f"{disk.drive}/tracks/0/0/map")]
        following = order[order.index(2) + 1]
        disk.flaw(f"lba={following} field=id")
        self.assert_only_bad(disk, sorted([2, following]))

    @on_every_kind
    def test_a_flaw_in_a_gap_waits_for_a_reformat(self, disk):
        disk.flaw(f"cyl=0 head=0 sector={self.lab.rows(f'{disk.drive}/tracks/0/0/map')[0][3]}")
        start, bits = self.flaw_place(disk)
        disk.clear()
        disk.flaw(f"cyl=0 head=0 byte={(start + bits) // 8 + 2} bits=16")
        self.assertIn("# gap", self.lab.text(f"{disk.drive}/defects"))
        self.assert_only_bad(disk, [])
        self.assertEqual(disk.stats()["corrected"], 0)
        # With two sectors to a track, the place of a late one is unused.
        late = int(self.lab.rows(f"{disk.drive}/tracks/0/0/map")[disk.sectors - 2][3]) - disk.first
        disk.clear()
        disk.flaw(f"lba={late} offset=9 bits=100")
        self.lab.say(f"{disk.drive}/format", "sectors=2")
        self.assertNotIn(None, (disk.read(0), disk.read(1)))
        self.lab.say(f"{disk.drive}/format", " ".join(f"{key}={value}" for key, value in disk.layout.items()
                                                      if key not in ("formatted", "corrects")))
        disk.write(0, disk.data)
        self.assert_only_bad(disk, [late])

    @on_every_kind
    def test_a_weak_sector_repeats_its_draws_and_retries_rescue_it(self, disk):
        def outcomes():
            return [disk.read(4) for _ in range(40)]
        disk.flaw("lba=4 kind=weak p=0.5 seed=7")
        self.lab.text(f"{disk.drive}/tracks/0/0/map")
        first = outcomes()
        self.assertEqual(set(first), {None, self.sector(disk, 4)})
        self.lab.say(f"{disk.drive}/medium", disk.name)
        self.assertEqual(outcomes(), first)
        self.lab.say(f"{disk.drive}/medium", "none")
        self.lab.say("ctl", f"controller patient{disk.name} chip={self.lab.text(f'{disk.name}/chip').strip()} retries=20")
        disk.drive, disk.image = f"patient{disk.name}/drive0", f"patient{disk.name}/drive0/disk.img"
        self.lab.say(f"{disk.drive}/medium", disk.name)
        self.assertEqual(set(outcomes()), {self.sector(disk, 4)})
        self.assertGreater(disk.stats()["retries"], 10)

    @on_every_kind
    def test_a_track_turned_by_half_a_sector_and_three_cells(self, disk):
        if disk.info["sectoring"] == "hard":
            return
        cells = self.lab.read(self.cells(disk, 1))
        length, per_byte = 8 * len(cells), 8 if disk.info["encoding"] == "nrz" else 16
        first_id = int(self.lab.rows(f"{disk.drive}/tracks/1/0/map")[0][0])
        turn, ring = (first_id + disk.sector // 2) * per_byte + 3, int.from_bytes(cells, "big")
        ring = (ring << turn | ring >> (length - turn)) & ((1 << length) - 1)
        self.lab.write(self.cells(disk, 1), ring.to_bytes(len(cells), "big"))
        if per_byte == 8:
            marks = f"{disk.drive}/tracks/1/0/marks"
            places = [(8 * int(a) + int(b) - turn) % length for a, b in re.findall(r"byte=(\d+) bit=(\d)", self.lab.text(marks))]
            self.lab.say(marks, *(f"byte={place // 8} bit={place % 8}" for place in places), flags=os.O_TRUNC)
        self.assert_only_bad(disk, [])
        disk.data = disk.data[::-1]
        disk.write(0, disk.data)
        self.lab.remount()
        self.assert_only_bad(disk, [])

    @on_every_kind
    def test_copied_and_lost_tracks(self, disk):
        heads = disk.layout["heads"]
        self.lab.write(self.cells(disk, 1), self.lab.read(self.cells(disk, 2)))
        self.lab.write(self.cells(disk, 4), bytes(len(self.lab.read(self.cells(disk, 4)))))
        self.assert_only_bad(disk, [track * disk.sectors + n for track in (heads, 4 * heads) for n in range(disk.sectors)])

    @on_every_kind
    def test_adopting_ignores_a_stray_track_and_refuses_a_wrong_check(self, disk):
        chip = self.lab.text(f"{disk.name}/chip").strip()
        medium = " ".join(f"{key}={disk.info[key]}" for key in ("rpm", "rate", "encoding", "table", "interface", "sector_bytes")
                          if key in disk.info)
        style = f"style={disk.layout['style']}" if "style" in disk.layout else ""
        stray = self.lab.rig(f"stray{disk.name}", chip, medium, f"first_sector=100 {style}" if chip != "clsh366" else "sectors=3")
        self.lab.write(self.cells(disk, 0), self.lab.read(self.cells(stray, 0)))
        # On another track, the first sector is there twice and the second not at all.
        cells, per_byte = bytearray(self.lab.read(self.cells(disk, 1))), 1 if disk.info["encoding"] == "nrz" else 2
        first, second = (int(row[0]) * per_byte for row in self.lab.rows(f"{disk.drive}/tracks/1/0/map")[:2])
        cells[second:second + 12 * per_byte] = cells[first:first + 12 * per_byte]
        self.lab.write(self.cells(disk, 1), cells)
        self.lab.say(f"{disk.drive}/format", "adopt=1")
        self.assertEqual(self.lab.keys(f"{disk.drive}/format"), disk.layout)
        other = {"hd63463": "crc16", "hd64950": "ecc32", "um83c001": "crc16", "am9580": "rs_single", "am9590": "rs_single"}.get(chip)
        if other and other != disk.layout["check"]:
            with self.refused(errno.EMEDIUMTYPE):
                self.lab.say(f"{disk.drive}/format", f"adopt=1 check={other}")
            self.assertIn(f"check={disk.layout['check']}", self.lab.text("errors").splitlines()[-1])

    @on_every_kind
    def test_a_bad_sector_stays_bad_through_emu(self, disk):
        span = disk.layout["corrects"]
        disk.flaw("lba=1", "lba=6 offset=10 bits=100", "lba=8 kind=soft", "lba=20 field=id offset=2 bits=2",
                  *([f"lba=30 offset=77 bit=3 bits={span}"] if span else []))
        self.assert_only_bad(disk, [1, 6, 8, 20])
        path = f"{self.lab.folder}/{disk.name}.emu"
        if disk.info["encoding"] == "nrz":
            self.assertEqual(platter("export", self.lab.db, disk.name, path).returncode, 2)
            self.assertFalse(os.path.exists(path))
            return
        for flaws, bad in (1, [1, 6, 8, 20]), (0, []):
            self.assertEqual(platter("export", self.lab.db, disk.name, path, f"flaws={flaws}").returncode, 0)
            self.assertEqual(platter("import", self.lab.db, f"{disk.name}-{flaws}", path).returncode, 0)
            self.assert_export(disk, f"{disk.name}-{flaws}", bad)

    @on_every_kind
    def test_drive_faults_and_write_protection(self, disk):
        for fault, mend in ("ready=0", "ready=1"), ("write_fault=1", "write_fault=0"), ("seek_error=1", "seek_error=0"):
            disk.read(0)
            self.lab.say(f"{disk.drive}/status", fault)
            with self.refused(errno.EIO):
                disk.write(disk.count - 1, bytes(disk.sector))
            self.lab.say(f"{disk.drive}/status", mend)
        self.lab.say(f"{disk.drive}/status", "ready=0")
        with self.refused(errno.EIO):
            self.lab.say(f"{disk.drive}/format", "cylinders=2")
        self.lab.say(f"{disk.drive}/status", "ready=1")
        self.assertEqual(self.lab.keys(f"{disk.drive}/format"), disk.layout)
        self.lab.say(f"media/{disk.name}/info", "write_protect=1")
        for path, data in (disk.image, b"x"), (self.cells(disk, 0), b"x"), (f"{disk.drive}/format", b"default\n"):
            with self.refused(errno.EROFS):
                self.lab.write(path, data)
        self.assert_only_bad(disk, [])

    @on_every_kind
    def test_the_drivers_trace_replays_on_a_fresh_controller(self, disk):
        chip = self.lab.text(f"{disk.name}/chip").strip()
        self.lab.say("ctl", f"clone {disk.name} twin{disk.name}", f"controller twin{disk.name} chip={chip}")
        self.lab.say(f"twin{disk.name}/drive0/medium", f"twin{disk.name}")
        self.lab.remount()
        self.lab.say(f"{disk.name}/trace", "driver=1")
        disk.write(disk.count - 2, b"\xa5" * disk.sector)
        disk.read(3)
        self.lab.write(f"twin{disk.name}/bus", self.lab.read(f"{disk.name}/trace"))
        self.assertEqual(self.lab.text(f"twin{disk.name}/clock"), self.lab.text(f"{disk.name}/clock"))
        self.assertEqual(self.lab.read(f"twin{disk.name}/drive0/disk.img"), self.lab.read(disk.image))
        self.lab.write(f"{disk.name}/bus", self.lab.read(f"{disk.drive}/setup"))
        self.assertEqual(disk.read(0), self.sector(disk, 0))

    @on_every_kind
    def test_ddrescue_and_badblocks_find_just_the_bad_sectors(self, disk):
        self.need("ddrescue", "ddrescuelog", "badblocks")
        bad = [4, 5, 6, 33, disk.count - 1]
        disk.flaw(*(f"lba={lba}" for lba in bad), *(["lba=9 offset=9 bits=9"] if disk.layout["corrects"] else []))
        image, rescued = f"{self.lab.mnt}/{disk.image}", f"{self.lab.folder}/{disk.name}.rescued"

        def run(*words):
            return [int(line) for line in subprocess.run(words, capture_output=True, check=True).stdout.split()]
        run("ddrescue", "-q", f"-b{disk.sector}", image, rescued, f"{rescued}.map")
        self.assertEqual(run("ddrescuelog", "-l-", f"-b{disk.sector}", f"{rescued}.map"), bad)
        with open(rescued, "rb") as file:
            self.assertEqual([lba for lba in range(disk.count) if file.read(disk.sector) != self.sector(disk, lba)], bad)
        self.assertEqual(run("badblocks", "-b", "512", image, str(disk.size // 512 - 1)),
                         sorted({lba * disk.sector // 512 for lba in bad if lba * disk.sector < disk.size // 512 * 512}))


if __name__ == "__main__":
    main()
