"""driveN/log, and the LBA in errors."""
import errno
import os

from lab import CHIPS, Case, main


class Log(Case):
    def entries(self, disk):
        text = self.lab.text(f"{disk.drive}/log")
        self.assertEqual(os.stat(f"{self.lab.mnt}/{disk.drive}/log").st_size, len(text))
        return [dict(pair.split("=") for pair in line.split()) for line in text.splitlines()]

    def test_outcomes_and_the_failing_sector_on_every_chip(self):
        for chip, medium in CHIPS.items():
            with self.subTest(chip):
                disk = self.lab.rig(chip, chip, medium, controller="retries=2")
                size = disk.sector
                self.assertEqual(self.entries(disk), [])
                start = self.lab.keys(f"{chip}/clock")["now"]
                disk.flaw("lba=3 offset=9 bits=2", "lba=13", "lba=23 field=id", "lba=43 kind=write_fault")
                with self.lab.open(disk.image) as fd:
                    os.pwrite(fd, bytes(2 * size), 5 * size)
                    os.fsync(fd)
                    os.pread(fd, 4 * size, size)
                    os.pread(fd, 2, 8 * size - 1)
                    for lba in 13, 23:
                        with self.refused(errno.EIO):
                            os.pread(fd, 6 * size, (lba - 2) * size)
                        self.assertTrue(self.lab.text("errors").endswith(f"(lba {lba})\n"))
                    with self.refused(errno.EIO):
                        os.pwrite(fd, bytes(6 * size), 40 * size)
                    self.assertTrue(self.lab.text("errors").endswith("(lba 43)\n"))
                self.lab.write(f"{disk.drive}/sectors/0/0/{disk.first + 1}", bytes(size), flags=os.O_SYNC)
                self.lab.say(f"{disk.drive}/power", "off")
                disk.read(9)
                entries = self.entries(disk)
                self.assertEqual([" ".join(list(entry.values())[2:]) for entry in entries[:9]], [
                    "write 5 2 ok", "flush 0 0 ok", "read 1 4 corrected", "read 7 2 ok", "read 11 6 uncorrectable 13",
                    "read 21 6 not_found 23", "write 40 6 write_fault 43", "write 1 1 ok", "flush 0 0 ok"])
                self.assertEqual(list(entries[-1].items())[1:], [("took", "0"), ("op", "read"), ("lba", "9"), (
                    "count", "1"), ("outcome", "no_power"), ("failed_lba", "9")])
                for entry in entries:
                    self.assertEqual(int(entry["time"]), start)
                    start += int(entry["took"])
                self.assertEqual(start, self.lab.keys(f"{chip}/clock")["now"])

    def test_it_grows_wraps_and_is_cleared(self):
        disk = self.lab.rig("c", "clsh366")
        with self.lab.open(disk.image) as fd, self.lab.open("c/drive0/log", os.O_RDONLY) as log:
            for lba in 1, 2:
                self.assertEqual(os.read(log, 4096), b"")
                os.pread(fd, 512, lba * 512)
                self.assertRegex(os.read(log, 4096), rb"^time=\d+ took=\d+ op=read lba=%d count=1 outcome=ok\n$" % lba)
        self.lab.say("c/drive0/power", "off")
        with self.lab.open(disk.image) as fd:
            for number in range(65540):
                with self.assertRaises(OSError):
                    os.pread(fd, 512, number % 100 * 512)
        self.assertEqual([int(entry["lba"]) for entry in self.entries(disk)], [n % 100 for n in range(4, 65540)])
        with self.refused(errno.EINVAL):
            self.lab.say("c/drive0/log", "clear")
        self.lab.write("c/drive0/log", b"", flags=os.O_TRUNC)
        self.assertEqual(self.entries(disk), [])


if __name__ == "__main__":
    main()
