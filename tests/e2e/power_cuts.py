"""driveN/power on a real mount. tests/unit/power.c checks the cells on every kind of medium."""
import errno
import os
import random
import re

from lab import CHIPS, Case, main

COUNT = 6


class Cuts(Case):
    def prepare(self, chip, name=None):
        disk = self.lab.rig(name or chip, chip, CHIPS[chip], "interleave=1")
        self.old, self.new = (random.Random(seed).randbytes(COUNT * disk.sector) for seed in (1, 2))
        disk.write(0, self.old)
        return disk

    def power(self, disk, line=None):
        if line:
            self.lab.say(f"{disk.drive}/power", line)
        return self.lab.text(f"{disk.drive}/power")

    def survivors(self, disk):
        def fate(lba):
            part = slice(lba * disk.sector, (lba + 1) * disk.sector)
            return {None: "x", self.old[part]: "o", self.new[part]: "n"}.get(disk.read(lba), "?")
        return "".join(map(fate, range(COUNT)))

    def assert_torn(self, disk, lba, byte):
        self.assertEqual(self.survivors(disk), "n" * lba + "x" + "o" * (COUNT - lba - 1))
        raw = self.lab.read(f"{disk.drive}/tracks/0/0/data/{disk.first + lba}")
        start = lba * disk.sector
        # An RLL word lies across the cut.
        self.assertEqual(raw[:byte - 1], self.new[start:start + byte - 1])
        self.assertEqual(raw[byte + 2:disk.sector], self.old[start + byte + 2:start + disk.sector])
        self.assertEqual(self.lab.text(f"{disk.drive}/defects"), "")

    def test_through_the_disk_in_every_clock_mode(self):
        for chip in CHIPS:
            disk, tracks = self.prepare(chip), set()
            for mode in "instant", "manual", "real":
                with self.subTest(chip=chip, mode=mode):
                    self.lab.say(f"{chip}/clock", f"mode={mode}")
                    disk.write(0, self.old)
                    self.assertEqual(self.power(disk, "cut after=3 byte=100"), "on\n")
                    disk.write(0, self.new[:disk.sector])
                    self.assertIn("cut_after=2\ncut_byte=100\n", self.lab.text(f"{disk.drive}/status"))
                    with self.refused(errno.EIO):
                        disk.write(1, self.new[disk.sector:])
                    self.assertTrue(self.lab.text("errors").endswith("write on to its power (lba 3)\n"))
                    self.assertEqual(self.power(disk), "off\n")
                    self.assertIsNone(disk.read(0))
                    with self.refused(errno.EIO):
                        self.lab.write(f"{disk.drive}/sectors/0/0/{disk.first}", b"x")
                    with self.refused(errno.EIO):
                        self.lab.say(f"{disk.drive}/format", "default")
                    self.assertEqual(self.power(disk, "on"), "on\n")
                    self.assert_torn(disk, 3, 100)
                    tracks.add(self.lab.read(f"{disk.drive}/tracks/0/0/cells"))
            self.assertEqual(len(tracks), 1)

    def test_through_the_registers(self):
        """The script is what our driver did on a twin, without the checks of what it read."""
        for chip in CHIPS:
            with self.subTest(chip):
                twin, disk = self.prepare(chip, f"{chip}-twin"), self.prepare(chip)
                for each in twin, disk:
                    self.lab.say(f"{each.name}/pins/reset", "1")
                self.lab.say(f"{twin.name}/trace", "driver=1", flags=os.O_TRUNC)
                twin.write(0, self.new)
                self.power(disk, "cut after=2 byte=77")
                for line in self.lab.text(f"{twin.name}/trace").splitlines():
                    try:
                        self.lab.say(f"{chip}/bus", re.sub(" =.*", "", line))
                    except BlockingIOError:
                        break
                self.assertEqual(self.power(disk), "off\n")
                self.assertIsNone(disk.read(0), "EIO, though a command may be in flight")
                self.power(disk, "on")
                self.assert_torn(disk, 2, 77)

    def test_ata_by_pio_and_dma(self):
        disk = self.prepare("clsh366", "c")
        for mode in "instant", "real":
            for port, command in ("pio", 0x30), ("dma", 0xca):
                with self.subTest(mode=mode, port=port):
                    disk.write(0, self.old)
                    self.lab.say("c/clock", f"mode={mode}")
                    self.power(disk, "cut after=5 byte=200")
                    self.lab.say("c/bus", "w 0x1f6 0xe0", f"w 0x1f2 {COUNT}", "w 0x1f3 0", "w 0x1f4 0", "w 0x1f5 0",
                                 f"w 0x1f7 {command}")
                    self.lab.write(f"c/{port}", self.new)
                    self.lab.say("c/clock", "advance=100ms")
                    self.assertEqual(int(self.lab.text("c/regs/status"), 16) & 0xc1, 0x01, "an error, and not ready")
                    with self.refused(errno.EIO):
                        self.lab.write("c/dma", b"more")
                    self.power(disk, "on")
                    self.assertEqual(self.lab.text("c/regs/status"), "0x50\n")
                    self.assert_torn(disk, 5, 200)

    def test_a_time_comes_on_an_idle_drive_too(self):
        disk = self.prepare("hd63463", "c")
        now = self.lab.keys("c/clock")["now"]
        self.power(disk, f"cut at={now + 5000}")
        self.lab.say("c/clock", "advance=4999ns")
        self.assertEqual(self.power(disk), "on\n")
        self.lab.say("c/clock", "advance=next")
        self.assertEqual((self.power(disk), self.lab.keys("c/clock")["now"]), ("off\n", now + 5000))
        self.power(disk, "on")
        self.power(disk, "CUT At=+1.5ms  # soon")
        self.assertEqual(self.lab.keys("c/drive0/status")["cut_at"], now + 1505000)

    def test_a_long_write_that_the_kernel_cuts_in_mid_sector_counts_it_once(self):
        disk = self.lab.rig("c", "am9580", size="cylinders=100 heads=4")
        data = memoryview(b"-" + random.Random(3).randbytes(3 << 20))[1:]
        self.power(disk, "cut after=5000")
        with self.lab.open(disk.image) as fd, self.refused(errno.EIO):
            done = 0
            while done < len(data):
                done += os.pwrite(fd, data[done:], done)
        self.power(disk, "on")
        self.assertEqual(self.lab.read(disk.image, 512, 4999 * 512), data[4999 * 512:5000 * 512])
        self.assertEqual(disk.read(5000), bytes(512))

    def test_what_was_written_is_kept_and_the_power_belongs_to_the_drive(self):
        disk = self.prepare("am9580", "c")
        self.lab.say("ctl", "clone c before")
        self.power(disk, "cut after=1 byte=256")
        with self.lab.open(disk.image) as fd:
            with self.refused(errno.EIO):
                os.write(fd, self.new)
            with self.refused(errno.EIO):
                os.fsync(fd)
        self.lab.say("ctl", "clone c after", "revert c before")
        self.assertEqual(self.power(disk), "off\n")
        self.power(disk, "on")
        self.assertEqual(self.survivors(disk), "oooooo")
        self.power(disk, "cut after=4 byte=256")
        with self.refused(errno.EIO):
            disk.write(0, self.new)
        self.lab.kill()
        self.lab.detach()
        self.lab.mount()
        self.assert_torn(disk, 4, 256)
        self.lab.say("c/drive0/medium", "after")
        self.assert_torn(disk, 1, 256)

    def test_refusals_leave_the_cut_as_it_was(self):
        disk = self.prepare("am9580", "c")
        self.power(disk, "cut after=7")
        for line, code, words in (("0", errno.EINVAL, "on"), ("cut", errno.EINVAL, "after=N"),
                                  ("cut byte=3", errno.EINVAL, "after=N"), ("cut after=1 at=+1s", errno.EINVAL, "one"),
                                  ("cut after=1 byte=513", errno.ERANGE, "512"), ("cut at=1ms", errno.EINVAL, "passed"),
                                  ("cut at=+", errno.EINVAL, "at"), ("cut at=soon", errno.EINVAL, "10ms"),
                                  ("cut after=-1", errno.EINVAL, "after"), ("off now", errno.EINVAL, "alone"),
                                  ("cut sectors=1", errno.EINVAL, "sectors")):
            with self.subTest(line), self.refused(code):
                self.power(disk, line)
            self.assertIn(words, self.lab.text("errors").splitlines()[-1].split(": ", 2)[2])
        self.assertEqual(self.lab.keys("c/drive0/status")["cut_after"], 7)
        self.power(disk, "off")
        with self.refused(errno.EINVAL):
            self.power(disk, "cut after=1")


if __name__ == "__main__":
    main()
