"""The files that every chip gets, tried on the HD63463: clock, ports, bus, trace, pins, and long transfers."""
import errno
import mmap
import os
import random
import re
import select
import signal
import subprocess
import threading
import time

from lab import Case, main

TURN = 16666667
SPECIFY_DMA = "w dtr 0x1f 0xc2 0x12 1 0xfe 0x66 3 0x1f 0x21 0x0a 0x0d 0x0c 0 0 0 0\nw cmr 0xe8\nw cmr 8"


def read_sectors(first, count):
    return f"w dtr 0 0 0 0 0 {first} 0 {count}\nw cmr 0x40"


class Workbench(Case):
    def setUp(self):
        super().setUp()
        self.disk = self.lab.rig("c", "hd63463", size="cylinders=200 heads=4")
        self.data = random.Random(1).randbytes(8192)
        self.disk.write(0, self.data)
        self.lab.remount()
        self.lab.say("c/bus", SPECIFY_DMA)

    def now(self):
        return self.lab.keys("c/clock")["now"]

    def test_manual_time_moves_only_when_told(self):
        self.lab.say("c/clock", "mode=manual")
        self.lab.say("c/bus", read_sectors(0, 32))
        self.assertIn("command=read_data\nwaiting=disk\n", self.lab.text("c/state"))
        with self.refused(errno.EAGAIN):
            self.lab.read("c/dma", 256)
        with self.refused(errno.EBUSY):
            self.lab.read(self.disk.image, 256)
        start, got = self.now(), b""
        while len(got) < 8192:
            self.lab.say("c/clock", "advance=next")
            if self.lab.text("c/pins/dreq") == "1\n":
                got += self.lab.read("c/dma", 8192)
        self.assertEqual(got, self.data)
        self.assertTrue(0.97 * TURN < self.now() - start < 1.03 * TURN)
        before = self.now()
        self.lab.say("c/clock", "advance=1.5ms", "advance=2US", "advance=1s")
        self.assertEqual(self.now() - before, 1001502000)
        with self.refused(errno.EINVAL):
            self.lab.say("c/clock", "mode=instant advance=5")
        self.assertEqual(self.lab.read(self.disk.image, 8192), self.data)
        self.assertEqual(self.lab.keys("c/clock")["mode"], "manual")

    def test_real_time_paces_dma_and_the_disk(self):
        self.lab.say("c/clock", "mode=real")
        self.lab.say("c/bus", read_sectors(0, 32))
        self.assertEqual(self.lab.read("c/dma", 9000), self.data)
        self.assertEqual(self.lab.read("c/dma", 1), b"")
        with self.refused(errno.EAGAIN):
            self.lab.write("c/dma", b"x")
        start = time.monotonic()
        self.assertEqual(self.lab.read(self.disk.image, 12 * 8192)[:8192], self.data)
        self.assertGreater(time.monotonic() - start, 11.5 * TURN / 1e9)

    def test_ctrl_c_ends_a_wait_and_waiters_hold_nobody_up(self):
        self.lab.say("c/clock", "mode=real")
        path = f"{self.lab.mnt}/{self.disk.image}"
        # A megabyte is two seconds of turning, and each waits its turn.
        waiters = [subprocess.Popen(["dd", f"if={path}", "of=/dev/null", "bs=1M", "status=none"],
                                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) for _ in range(24)]
        while self.disk.stats()["sectors_read"] < 500:
            time.sleep(0.01)
        self.assertEqual(self.lab.text("c/regs/str"), "0x00\n")
        self.assertEqual({waiter.poll() for waiter in waiters}, {None})
        for waiter in waiters:
            waiter.send_signal(signal.SIGINT)
        self.assertEqual({waiter.wait(20) for waiter in waiters}, {-signal.SIGINT})

    def test_poll_wakes_when_a_pin_changes(self):
        with self.lab.open("c/pins/dreq", os.O_RDONLY) as pin:
            poll = select.poll()
            poll.register(pin, select.POLLPRI)
            self.assertEqual(poll.poll(0), [])
            self.lab.say("c/clock", "mode=real")
            later = threading.Timer(0.05, self.lab.say, ["c/bus", read_sectors(5, 1)])
            later.start()
            self.assertEqual(poll.poll(20000), [(pin, select.POLLPRI)])
            later.join()
            self.assertEqual(os.pread(pin, 8, 0), b"1\n")
            self.assertEqual(poll.poll(0), [])

    def test_ports_and_pio(self):
        with self.lab.open("c/ports") as ports:
            os.pwrite(ports, b"\x00", 1)
            os.pwrite(ports, b"\x00", 1)
            os.pwrite(ports, b"\x38", 0)
            self.assertEqual(os.pread(ports, 1, 0), b"\x40")
            with self.refused(errno.EINVAL):
                os.pread(ports, 4, 0)
        self.lab.write("c/pio", b"hello")
        self.assertEqual(self.lab.read("c/buffers/dbuf0", 5), b"hello")
        self.lab.say("c/pins/reset", 1)
        self.assertEqual(self.lab.text("c/regs/str"), "0x00\n")

    def test_a_trace_replays_and_stops_at_the_first_difference(self):
        self.lab.say("c/clock", "mode=manual")
        self.lab.say("c/bus", read_sectors(2, 1), "r str", "advance 20ms", "dr 256", "advance 1ms", "R 0 = 60h")
        self.assertEqual(self.lab.text("c/bus"), f"str=0xc0\ndma={self.data[512:768].hex()}\nstr=0x60\n")
        trace = self.lab.read("c/trace")
        self.lab.remount()
        self.lab.write("c/bus", trace)
        self.assertEqual(self.lab.read("c/trace"), trace)
        self.disk.lab.say("c/bus", "reset", "mode instant")
        self.disk.write(2, b"\x00" * 256)
        self.lab.remount()
        with self.refused(errno.EBADMSG):
            self.lab.write("c/bus", trace)
        self.assertEqual(self.lab.text("c/bus"), f"str=0xc0\ndma={'00' * 32}\n")

    def test_the_trace_wraps(self):
        self.lab.say("c/bus", *["r str"] * 65536, flags=os.O_TRUNC)
        lines = self.lab.text("c/trace").splitlines()
        self.assertEqual((lines[0], len(lines)), ("# dropped 18", 65537))

    def test_waveforms(self):
        self.lab.say("c/bus", "w dtr 0 0 0 50", "w cmr 0xc0", "w cmr 8", "w dtr 0 0 0 50 0 3 0 1", "w cmr 0x40", "dr 256")
        heading, changes = self.lab.text("c/trace.vcd").split("$enddefinitions $end\n")
        codes = {name: code for code, name in re.findall(r"\$var wire 1 (\S+) (\S+) \$end", heading)}
        times = [int(time) for time in re.findall(r"(?m)^#(\d+)$", changes)]
        self.assertEqual(times, sorted(set(times)))
        rises = {name: len(re.findall(f"(?m)^1{codes[name]}$", changes)) for name in ("write", "read", "dreq", "drive0_seek_complete")}
        self.assertEqual(rises, {"write": 33, "read": 256, "dreq": 1, "drive0_seek_complete": 2})
        self.assertEqual(len(re.findall(f"(?m)^1{codes['drive0_index']}$", changes)), self.now() // TURN + 1)

    def test_the_disk_is_like_a_block_device(self):
        with self.lab.open(self.disk.image, os.O_RDWR | os.O_TRUNC) as disk:
            os.ftruncate(disk, 5)
            status = os.fstat(disk)
            self.assertEqual((status.st_size, status.st_blocks * 512), (self.disk.size, self.disk.size))
            self.assertEqual(os.pwrite(disk, b"ab", self.disk.size - 1), 1)
            self.assertEqual(os.pread(disk, 9, self.disk.size - 1), b"a")
            with self.refused(errno.ENOSPC):
                os.pwrite(disk, b"b", self.disk.size)
        self.assertNotEqual(subprocess.run(["fallocate", "-l1", f"{self.lab.mnt}/{self.disk.image}"], capture_output=True, check=False).returncode, 0)

    def test_the_kernels_cuts_do_not_show(self):
        size, sectors = 4 << 20, (4 << 20) // 256
        buffer = memoryview(mmap.mmap(-1, size + 4096))[100:100 + size]
        buffer[:] = data = random.Random(2).randbytes(size)
        self.disk.flaw("lba=4095 kind=soft")  # the first cut falls within it
        self.lab.say("c/drive0/stats", "reset")
        with self.lab.open(self.disk.image) as disk:
            self.assertEqual(os.pwritev(disk, [buffer], 0), size)
            buffer[:] = bytes(size)
            self.assertEqual(os.preadv(disk, [buffer], 0), size)
            self.assertTrue(buffer == data)
            stats = self.disk.stats()
            self.assertEqual((stats["sectors_written"], stats["sectors_read"], stats["uncorrectable"]), (sectors, sectors, 0))
            # An error in a later piece comes as a short read, and must not vanish when the sector next reads well.
            self.disk.flaw("lba=6000 kind=weak p=0.5 seed=3")
            short = next(done for done in iter(lambda: os.preadv(disk, [buffer], 0), None) if done < size)
            with self.refused(errno.EIO):
                os.pread(disk, size, short)
            self.assertEqual(self.disk.stats()["uncorrectable"], 1)

    def test_a_loop_device_works(self):
        self.need("losetup", "mkfs.ext2")
        path = f"{self.lab.mnt}/{self.disk.image}"
        if subprocess.run(["losetup", "-f"], capture_output=True, check=False).returncode or os.geteuid():
            self.skipTest("a loop device needs root")
        subprocess.run(["bash", "-ec", 'mkfs.ext2 -qF -E nodiscard "$0"; mkdir "$1"; loop=$(losetup -f --show "$0");'
                        'trap "losetup -d $loop; while losetup -j $0 | grep -q .; do sleep 0.1; done" EXIT;'
                        'mount $loop "$1"; cp $BASH "$1/shell"; umount "$1"; e2fsck -fn "$0";'
                        'debugfs -R "cat shell" "$0" | cmp - $BASH', path, f"{self.lab.folder}/loop"], check=True, capture_output=True)


if __name__ == "__main__":
    main()
