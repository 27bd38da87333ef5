"""What comes in the middle of a transfer on disk.img, in real time. Left alone, each would take over five seconds."""
import errno
import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor

from lab import CHIPS, Case, main

SIZE = 96 << 10
PATIENCE = 60


class MidTransfer(Case):
    def setUp(self):
        super().setUp()
        self.pool = self.enterContext(ThreadPoolExecutor())
        self.old, self.new = (random.Random(seed).randbytes(SIZE) for seed in (1, 2))

    def slow_disk(self, chip):
        """A sector takes most of a turn of 33 ms."""
        medium = f"{CHIPS[chip]} rpm=1800"
        disk = self.lab.rig(chip, chip, medium, "sectors=17 interleave=16", "cylinders=40 heads=2")
        disk.write(0, self.old)
        self.lab.say("ctl", f"clone {chip} {chip}-old", f"clone {chip} {chip}-other")
        return disk

    def start(self, disk, work, *arguments):
        """Returns once the drive has been at it for some turns."""
        self.lab.say(f"{disk.name}/clock", "mode=real")
        future = self.pool.submit(work, *arguments)
        end = time.monotonic() + PATIENCE
        while "command=none" in self.lab.text(f"{disk.name}/state"):
            self.assertLess(time.monotonic(), end)
        time.sleep(0.1)
        self.assertFalse(future.done())
        return future

    def last_entry(self, disk):
        return dict(pair.split("=") for pair in self.lab.text(f"{disk.drive}/log").splitlines()[-1].split())

    def assert_stopped_at(self, disk, lba):
        self.lab.say(f"{disk.name}/clock", "mode=instant")
        end = lba * disk.sector
        rest = slice(end + disk.sector, end + disk.sector * (1 + disk.sectors))
        self.assertEqual(self.lab.read(disk.image, end), self.new[:end])
        self.assertEqual(self.lab.read(disk.image, rest.stop - rest.start, rest.start), self.old[rest])

    def test_a_write_stops_where_it_is(self):
        for chip in CHIPS:
            disk = self.slow_disk(chip)
            drive = disk.drive
            for path, line, mend, outcome in ((f"{drive}/power", "off", "on", "no_power"),
                                              (f"{drive}/power", "cut at=+20ms", "on", "no_power"),
                                              (f"{drive}/status", "ready=0", "ready=1", "not_ready"),
                                              (f"{drive}/status", "write_fault=1", "write_fault=0", "write_fault"),
                                              (f"{chip}/pins/reset", "1", "0", "interrupted"),
                                              (f"{drive}/medium", "none", chip, "interrupted"),
                                              (f"{drive}/medium", f"{chip}-other", chip, "interrupted")):
                with self.subTest(chip=chip, line=line):
                    self.lab.say("ctl", f"revert {chip} {chip}-old")
                    writer = self.start(disk, disk.write, 0, self.new)
                    self.lab.say(path, line)
                    with self.refused(errno.EIO):
                        writer.result()
                    entry = self.last_entry(disk)
                    self.lab.say(path, mend)
                    self.assertEqual(entry["outcome"], outcome)
                    self.assertGreater(int(entry["failed_lba"]), 0)
                    self.assert_stopped_at(disk, int(entry["failed_lba"]))
            for head in 0, 1:
                self.assertEqual(*(self.lab.read(f"media/{chip}-{each}/tracks/0/{head}/cells")
                                   for each in ("old", "other")))

    def test_a_read_stops_too(self):
        for chip in CHIPS:
            disk = self.slow_disk(chip)
            for path, line, mend in (("drive0/power", "off", "on"), ("drive0/status", "ready=0", "ready=1"),
                                     ("bus", "reset", "reset")):
                with self.subTest(chip=chip, line=line):
                    reader = self.start(disk, self.lab.read, disk.image, SIZE)
                    self.lab.say(f"{chip}/{path}", line)
                    with self.refused(errno.EIO):
                        reader.result()
                    self.lab.say(f"{chip}/{path}", mend)
                    self.assertEqual(disk.read(1), self.old[disk.sector:2 * disk.sector])

    def test_a_fault_that_is_over_before_the_chip_could_tell_is_still_reported(self):
        for chip in "hd64950", "um83c001":
            disk = self.slow_disk(chip)
            writer = self.start(disk, disk.write, 0, self.new)
            self.lab.say(f"{disk.drive}/status", "write_fault=1")
            time.sleep(0.08)
            self.lab.say(f"{disk.drive}/status", "write_fault=0")
            with self.refused(errno.EIO):
                writer.result()

    def test_a_revert_is_left_as_it_is(self):
        disk = self.slow_disk("um83c001")
        writer = self.start(disk, disk.write, 0, self.new)
        self.lab.say("ctl", "revert um83c001 um83c001-old")
        with self.refused(errno.EIO):
            writer.result()
        self.lab.say("um83c001/clock", "mode=instant")
        self.assertEqual(self.lab.read(disk.image, SIZE), self.old)

    def test_the_controller_and_its_medium_are_removed_under_several(self):
        disk = self.slow_disk("hd63463")
        first = self.start(disk, disk.write, 0, self.new)
        others = [self.pool.submit(self.lab.read, disk.image, SIZE) for _ in range(3)]
        time.sleep(0.05)
        self.lab.say("ctl", "remove hd63463", "remove media/hd63463")
        for each in first, *others:
            self.assertIsInstance(each.exception(), OSError)

    def test_a_bus_cycle_waits_for_no_transfer_and_spoils_none(self):
        for chip, register in ("hd63463", "str"), ("am9580", "status"):
            disk = self.slow_disk(chip)
            writer = self.start(disk, disk.write, 0, self.new)
            self.lab.read(f"{chip}/regs/{register}")
            self.assertEqual(self.last_entry(disk)["outcome"], "ok")
            self.assertFalse(writer.done(), "its answer still waits")
            self.lab.say(f"{chip}/clock", "mode=instant")
            writer.result()
            self.assertEqual(self.lab.read(disk.image, SIZE), self.new)

    def test_it_takes_the_same_emulated_time_as_in_instant_time(self):
        for chip, medium in CHIPS.items():
            disk = self.lab.rig(chip, chip, medium)
            took = []
            for mode in "instant", "real":
                self.lab.say(f"{chip}/clock", f"mode={mode}")
                disk.write(0, self.new[:3 * disk.sectors * disk.sector])
                entry = self.last_entry(disk)
                took.append((int(entry["time"]) + int(entry["took"])) % 16666667)
            self.assertEqual(*took, "it ends at the same angle")

    def test_the_daemon_ends_without_waiting(self):
        disk = self.slow_disk("am9580")
        reader = self.start(disk, self.lab.read, disk.image, 4 * SIZE)
        self.lab.daemon.send_signal(signal.SIGTERM)
        self.lab.daemon.wait(10)
        self.lab.daemon = None
        reader.exception()
        self.assertFalse(os.path.exists(f"{self.lab.mnt}/ctl"))


if __name__ == "__main__":
    main()
