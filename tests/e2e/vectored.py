"""Reads and writes that the kernel cuts into pieces keep the rules for bad sectors; and -o aligned."""
import errno
import mmap
import os
import random
import subprocess

from lab import Case, main

RANDOM = random.Random(15)
SECTOR = 512


def cut(data, size):
    return [data[at:at + size] for at in range(0, len(data), size)]


class Pieces(Case):
    def setUp(self):
        super().setUp()
        try:
            with open(f"/proc/{self.lab.daemon.pid}/syscall", encoding="ascii") as call:
                call.read()
            with open("/proc/sys/kernel/yama/ptrace_scope", encoding="ascii") as scope:
                self.traceable = int(scope.read()) == 0 or os.geteuid() == 0
        except FileNotFoundError:
            self.traceable = os.path.exists("/proc/self/syscall")
        except PermissionError:
            self.traceable = False
        self.disk = self.lab.rig("c", "am9580", size="cylinders=80 heads=4")
        self.data = RANDOM.randbytes(self.disk.size)
        self.disk.write(0, self.data)

    def need_calls(self):
        if not self.traceable:
            self.skipTest("the daemon may not see its callers' system calls")

    def test_sound_sectors(self):
        with self.lab.open(self.disk.image) as fd:
            for size in (1, 3, 100, 512, 700, 3000):
                at = RANDOM.randrange(9000)
                data = RANDOM.randbytes(700 * size)
                self.assertEqual(os.pwritev(fd, cut(data, size), at), len(data))
                self.data = self.data[:at] + data + self.data[at + len(data):]
                buffers = [bytearray(size) for _ in range(900)]
                self.assertEqual(os.preadv(fd, buffers, 5), 900 * size)
                self.assertEqual(b"".join(buffers), self.data[5:5 + 900 * size], size)

    def test_a_read_fails_whole(self):
        self.need_calls()
        for size in (3, 16, 100, 512, 1000):
            self.disk.clear()
            self.disk.flaw(f"lba={900 * size // SECTOR}")
            with self.subTest(size), self.lab.open(self.disk.image) as fd:
                buffers = [bytearray(size) for _ in range(1000)]
                with self.refused(errno.EIO):
                    os.preadv(fd, buffers, 0)
                with self.refused(errno.EIO):
                    os.readv(fd, buffers)
                self.assertEqual(os.preadv(fd, buffers[:500], 0), 500 * size)

    def test_each_sector_is_read_once(self):
        self.need_calls()
        self.lab.say(f"{self.disk.drive}/stats", "reset")
        with self.lab.open(self.disk.image) as fd:
            os.preadv(fd, [bytearray(101) for _ in range(1024)], 0)
        self.assertEqual(self.disk.stats()["sectors_read"], 202)

    def test_a_write_over_bad_sectors(self):
        self.need_calls()
        for size in (1, 3, 101, 1001):
            data = RANDOM.randbytes(1024 * size)
            self.disk.flaw(f"lba=0 count={2 * size} kind=soft")
            self.lab.say(f"{self.disk.drive}/stats", "reset")
            with self.subTest(size), self.lab.open(self.disk.image) as fd:
                self.assertEqual(os.writev(fd, cut(data, size)), len(data))
                stats = self.disk.stats()
                self.assertEqual((stats["sectors_written"], stats["uncorrectable"]), (2 * size, 0))
                self.assertEqual(os.pread(fd, len(data), 0), data)

    def test_a_write_that_ends_within_a_bad_sector(self):
        self.need_calls()
        self.disk.flaw("lba=1 kind=soft")
        with self.lab.open(self.disk.image) as fd, self.refused(errno.EIO):
            os.pwritev(fd, [bytes(100)] * 7, 0)
        self.assertIsNone(self.disk.read(1))

    def test_max_read(self):
        self.need_calls()
        self.disk.flaw("lba=100")
        self.lab.remount("-o", "max_read=8192")
        self.assertEqual(self.lab.read(self.disk.image, 40000, 77), self.data[77:40077])
        with self.refused(errno.EIO):
            self.lab.read(self.disk.image, 65536)


class Aligned(Case):
    def test_o_direct(self):
        self.lab.remount("-o", "aligned")
        disk = self.lab.rig("c", "am9580", size="cylinders=80 heads=4")
        page = memoryview(mmap.mmap(-1, 3 << 20))
        with self.lab.open(disk.image, os.O_RDWR | os.O_DIRECT) as fd:
            for count, offset in ((1, 0), (511, 0), (512, 1), (513, 512), (511, 1)):
                for move in (os.preadv, os.pwritev):
                    with self.refused(errno.EINVAL):
                        move(fd, [page[:count]], offset)
            # The kernel cuts the long one in mid-sector.
            for buffer in (page[:512], page[7:7 + (2 << 20)]):
                self.assertEqual(os.pwritev(fd, [buffer], 512), len(buffer))
                self.assertEqual(os.preadv(fd, [buffer], 512), len(buffer))
        self.assertEqual(len(self.lab.read(disk.image, 3, 1)), 3)
        self.lab.remount()
        with self.lab.open(disk.image, os.O_RDWR | os.O_DIRECT) as fd:
            self.assertEqual(os.preadv(fd, [page[:1]], 0), 1)

    def test_qemu_loses_one_sector_alone(self):
        self.need("qemu-img")
        self.lab.remount("-o", "aligned")
        disk = self.lab.rig("c", "am9580")
        data = RANDOM.randbytes(disk.size)
        disk.write(0, data)
        disk.flaw("lba=35")
        copy = f"{self.lab.folder}/copy.img"
        subprocess.run(["qemu-img", "convert", "-q", "--salvage", "-T", "none", "-f", "raw", "-O", "raw",
                        f"{self.lab.mnt}/{disk.image}", copy], check=True)
        with open(copy, "rb") as salvaged:
            self.assertEqual(salvaged.read(), data[:35 * SECTOR] + bytes(SECTOR) + data[36 * SECTOR:])


class Synced(Case):
    def test_o_sync(self):
        disk = self.lab.rig("c", "am9580")
        fd = os.open(f"{self.lab.mnt}/{disk.image}", os.O_WRONLY | os.O_DSYNC)
        os.write(fd, b"durable")
        self.lab.kill()
        with self.assertRaises(OSError):
            os.close(fd)
        self.lab.detach()
        self.lab.mount()
        self.assertEqual(disk.read(0)[:7], b"durable")


if __name__ == "__main__":
    main()
