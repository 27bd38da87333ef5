"""trace.txt on every chip. What it must tell comes from the track's map, the flaws that were added, and the spindle."""
import os
import re
import threading

from lab import CHIPS, Case, main

TURN = 16.666667


def on_every_chip(test):
    def run(self):
        for chip, medium in CHIPS.items():
            with self.subTest(chip=chip):
                self.disk = self.lab.rig(chip, chip, medium)
                self.disk.write(5, b"Hello".ljust(self.disk.sector, b"\0"))
                self.begin()
                test(self, chip, self.disk)

    return run


class Story(Case):
    def begin(self, driver=1):
        self.lab.say(f"{self.disk.name}/trace", f"driver={driver}", flags=os.O_TRUNC)

    def lines(self, pattern=""):
        """Time, speaker and words."""
        rows = [
            line.split(None, 2) for line in self.lab.text(f"{self.disk.name}/trace.txt").splitlines() if line[0] != "#"
        ]
        times = [float(row[0]) for row in rows]
        self.assertEqual(times, sorted(times))
        return [(float(at), who, words) for at, who, words in rows if re.search(pattern, words)]

    def bus(self, *lines):
        self.lab.say(f"{self.disk.name}/bus", *lines)

    def hd63463(self):
        self.disk = self.lab.rig("c", "hd63463")
        self.lab.write("c/bus", self.lab.read("c/drive0/setup"))
        self.begin(driver=0)

    def sector_of(self, words):
        """Chips that know no layout show an ID's bytes, where ours have the sector last, or before a flag."""
        place = re.match(r"ID (?:\d+/\d+/(\d+)|([0-9a-f ]+)):", words)
        return int(place[1]) if place[1] else int(place[2].split()[-1 if self.disk.name == "um83c001" else -2], 16)

    @on_every_chip
    def test_a_read_tells_each_id_and_fits_two_screens(self, chip, disk):
        self.assertEqual(disk.read(5)[:5], b"Hello")
        # It starts just behind the sector that was written, so all the others pass.
        refused = [self.sector_of(words) for _, _, words in self.lines("^ID .*(no match|let pass)")]
        self.assertEqual(refused, [(n % disk.sectors) + disk.first for n in range(6, 5 + disk.sectors)])
        for _, _, words in self.lines("no match"):
            self.assertRegex(words, f"sector {5 + disk.first} is wanted|wants 0x{5 + disk.first:02x}")
        [(index, who, _)] = self.lines("^index")
        self.assertEqual(who, "drive0")
        self.assertAlmostEqual(index / TURN, round(index / TURN), places=4)
        self.assertEqual(len(self.lines("ECC good")), 1)
        self.assertTrue(self.lines(f"{disk.sector} bytes.* 48 65 6c 6c 6f 00"))
        begins, ends = self.lines(r"^\w+ begins"), self.lines(r"^\w+ ends.*no (fatal )?error")
        self.assertEqual((len(begins), len(ends)), (1, 1))
        self.assertLess(ends[0][0] - begins[0][0], 1.05 * TURN)
        self.assertLess(len(self.lines()), 80)

    @on_every_chip
    def test_flaws_show_as_verdicts_and_corrections(self, chip, disk):
        disk.flaw("lba=5 offset=1 bit=4 bits=6", "lba=2 field=id offset=0 bits=1")
        self.assertEqual(disk.read(5)[:5], b"Hello")
        self.assertTrue(self.lines("ECC bad"))
        if chip == "hd64950":
            # The burst starts 8 + 4 bits into 512 + 7 bytes. STECC's register shows a pattern from its bit 5 on.
            [(_, _, words)] = self.lines("stecc ends")
            pattern, back = re.search(r"pattern (0x\w+), and begins (\d+)", words).groups()
            self.assertEqual(
                [8 * 519 - int(back) + bit for bit in range(16) if int(pattern, 16) >> bit & 1], list(range(12, 18))
            )
        elif chip == "um83c001":
            self.assertTrue(self.lines("ends with DATA_ECC_ERROR"))
        else:
            self.assertTrue(self.lines(r"^corrected: byte 1 \^ 0x0f, byte 2 \^ 0xc0$"))
        self.begin()
        self.assertIsNone(disk.read(2))
        self.assertTrue(self.lines("CRC bad|check is bad|idr1 wants|cylinder_hi wants"))
        self.assertTrue(self.lines("TOV|SNF|NO_RECORD_FOUND|IDNF|record not found"))

    @on_every_chip
    def test_a_seek_and_a_write(self, chip, disk):
        disk.write((5 * 2 + 1) * disk.sectors, bytes(disk.sector))
        [(start, _, _)], [(end, _, _)] = self.lines("^seeks to cylinder 5$"), self.lines(
            "^seek complete, on cylinder 5$"
        )
        self.assertGreater(end - start, 1)
        self.assertTrue([line for line in self.lines("^selects head 1$") if line[1] == "drive0"])
        [(_, _, words)] = self.lines("^write gate")
        self.assertTrue(0.8 < float(words.split()[-2]) * disk.sectors / TURN < 1)

    @on_every_chip
    def test_a_format_tells_every_sector_under_one_write_gate(self, chip, disk):
        self.lab.say(f"{disk.drive}/format", "cylinders=1 heads=1")
        self.assertEqual(len(self.lines("^ID .*written|WIDB")), disk.sectors)
        self.assertAlmostEqual(float(self.lines("^write gate")[-1][2].split()[-2]), TURN, delta=0.6)

    @on_every_chip
    def test_telling_changes_nothing_and_looking_does_not_either(self, chip, disk):
        quiet = self.lab.rig(f"quiet{chip}", chip, CHIPS[chip])
        quiet.write(5, b"Hello".ljust(disk.sector, b"\0"))
        for one in disk, quiet:
            one.flaw("lba=7 bits=5", "lba=9 bits=300", "lba=11 kind=weak p=0.5 seed=1 bits=4")
            one.write(40, bytes(range(256)) * 40)
            for lba in 7, 9, 11, 11, 40:
                one.read(lba)
        self.assertEqual(self.lab.read(f"{chip}/trace.txt"), self.lab.read(f"{chip}/trace.txt"))
        self.assertEqual(os.stat(f"{self.lab.mnt}/{chip}/trace.txt").st_size, len(self.lab.read(f"{chip}/trace.txt")))
        for file in "clock", "state", "drive0/stats", "drive0/tracks/0/1/cells", "drive0/tracks/1/0/cells":
            self.assertEqual(self.lab.read(f"{chip}/{file}"), self.lab.read(f"quiet{chip}/{file}"), file)
        self.assertEqual(self.lab.read(f"quiet{chip}/trace"), b"")
        self.assertEqual(self.lab.text(f"quiet{chip}/trace.txt").count("driver=1"), 1)

    def test_the_firmware_shows_only_with_the_driver_and_never_in_trace(self):
        self.disk = self.lab.rig("c", "clsh366", CHIPS["clsh366"])
        for driver in 0, 1:
            self.begin(driver)
            self.bus("w drive_head 0xe0", "w count 1", "w sector 3", "w cyl_low 0", "w command read_sectors")
            self.lab.read("c/pio", 512)
            self.assertEqual(bool(self.lines("6a:target=0x04")), bool(driver))
            self.assertEqual(any(who == "firmware" for _, who, _ in self.lines()), bool(driver))
            self.assertTrue(self.lines("^read_sectors begins, on drive0; lba=3 count=1"))
            self.assertEqual(len(self.lines("^r data, 512 bytes")), 1)
            self.assertNotIn("local/", self.lab.text("c/trace"))

    def test_nothing_is_told_early_nor_what_an_abort_has_prevented(self):
        self.hd63463()
        self.lab.say("c/clock", "mode=manual until=index")
        self.bus("w dtr 0 0 0 0 0 20 0 1", "w cmr read_data", "advance 2ms")
        # An ID ends 39 bytes after index, and then each 320, at 1.6 us a byte.
        self.assertEqual([self.sector_of(words) for _, _, words in self.lines("^ID")], [0, 1, 2, 3])
        self.bus("w cmr seek", "advance 0.3ms", "w cmr abort", "advance 50ms")
        self.assertEqual([self.sector_of(words) for _, _, words in self.lines("^ID")], [0, 1, 2, 3, 4])
        self.assertEqual(len(self.lines("^that is ignored|^read_data is cut short|^abort ends")), 3)
        self.bus("w cmr recall", "w dtr 0 0 0 0 0 20 0 1", "w cmr read_data", "advance 13us", "reset", "advance 50ms")
        self.assertLessEqual(len(self.lines("^ID")), 6)

    def test_cycles_that_the_chip_ignores_say_so(self):
        self.hd63463()
        self.bus("w cmr check_ecc", "w dtr 1")
        self.assertTrue(self.lines("^w dtr=0x01 is ignored: .*recall"))
        self.disk = self.lab.rig("d", "hd64950", CHIPS["hd64950"])
        self.bus("w ar cmp", "w dtr 1", "w ar mdr1", "w dtr DMA")
        self.assertEqual(
            [words for _, who, words in self.lines() if who == "bus"],
            ["w cmp=0x01 is ignored: it cannot be written", "w mdr1=0x04 DMA"],
        )

    def test_loops_are_folded(self):
        self.disk = self.lab.rig("c", "um83c001", CHIPS["um83c001"])
        self.disk.write(0, bytes(range(256)) * 2)
        self.lab.write("c/bus", self.lab.read("c/drive0/setup"))
        self.begin(driver=0)
        self.bus(
            "mode manual",
            "w address cylinder_hi|auto_increment",
            "w data 0 0 0 0 0 0 0 read_data",
            *["wait address &DATA_AVAILABLE=DATA_AVAILABLE", "r address", "r data"] * 512,
            "wait irq",
        )
        self.assertLess(len(self.lines()), 50)
        self.assertTrue(self.lines("the last 2 lines 511 times more.* 512 bytes: 00 01 02 03"))

    def test_a_long_search_is_folded(self):
        self.hd63463()
        self.bus(
            "w dtr 0x1f 0xc2 0x12 1 0xfe 0x66 3 0x1f 0x21 0x0a 0x0d 0x0c 0 0 0 0",
            "w cmr specify",
            "w cmr recall",
            "w dtr 0 0 0 0 0 99 0 1",
            "w cmr read_data",
        )
        # TO is 63 x 10 ms, which is 37.8 turns.
        self.assertTrue(self.lines("the last 33 lines 36 times more"))
        self.assertLess(len(self.lines()), 80)

    def test_real_time_tells_no_more_than_instant_time(self):
        self.hd63463()
        self.lab.say("c/clock", "mode=real")
        self.bus("w dtr 0 0 0 0 0 0 0 4", "w cmr read_data")
        self.assertEqual(len(self.lab.read("c/dma", 1024)), 1024)
        self.assertEqual(len(self.lines("ECC good")), 4)
        self.assertLess(len(self.lines("^(?!ID)")), 25)

    def test_a_full_trace_says_that_it_has_dropped_some_and_can_be_read_meanwhile(self):
        self.disk = self.lab.rig("c", "hd63463", size="cylinders=300 heads=4")
        self.begin()
        reader = threading.Thread(target=self.lab.read, args=(self.disk.image,))
        reader.start()
        while reader.is_alive():
            self.lines()
        self.assertIn("dropped", self.lab.text("c/trace.txt").splitlines()[1])
        self.assertTrue(self.lines("^ID 299/3/31: a match"))
        self.lab.write("c/trace.txt", b"", flags=os.O_TRUNC)
        self.assertEqual(self.lab.read("c/trace.txt") + self.lab.read("c/trace"), b"")

    def test_every_wire_of_the_waveform_has_its_own_identifier(self):
        self.lab.say("ctl", "controller c chip=hd63463 bus=16")
        for unit in range(8):
            self.lab.say("ctl", f"medium m{unit} cylinders=1024 heads=32 interface=smd rate=9677000 sector_bytes=600")
            self.lab.say(f"c/drive{unit}/medium", f"m{unit}")
        wires = re.findall(r"\$var wire 1 (\S+) (\S+) \$end", self.lab.text("c/trace.vcd"))
        self.assertIn("drive7_head[4]", dict(wires).values())
        self.assertEqual(len(dict(wires)), len(wires))


if __name__ == "__main__":
    main()
