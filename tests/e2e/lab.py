"""For end-to-end tests in Python: a scratch folder, a database and a real mount. See lib.sh for the environment."""
import contextlib
import errno
import fcntl
import os
import shutil
import subprocess
import sys
import tempfile
import time
import unittest

PLATTERFS, PLATTER = os.environ["PLATTERFS"], os.environ["PLATTER"]
LONG = os.environ.get("PLATTER_LONG") == "1"
os.environ["PATH"] += ":/usr/sbin:/sbin"
if not os.access("/dev/fuse", os.R_OK | os.W_OK):
    print("SKIP: /dev/fuse cannot be opened")
    sys.exit(77)

# A small medium of each chip's default kind.
CHIPS = {
    "hd63463": "",
    "hd64950": "rate=10000000 encoding=nrz sector_bytes=612",
    "um83c001": "rate=7500000 encoding=rll27",
    "clsh366": "rate=7500000 encoding=rll27",
    "am9580": "",
}


def platter(*words, **options):
    return subprocess.run([PLATTER, *map(str, words)], capture_output=True, check=False, **options)


class Lab:
    """The daemon runs in the foreground, so that its exit status, and a sanitizer's report, are seen."""

    def __init__(self):
        self.folder = tempfile.mkdtemp()
        self.db, self.mnt = f"{self.folder}/lab.db", f"{self.folder}/mnt"
        self.daemon = None
        os.mkdir(self.mnt)

    def mount(self, *options):
        self.daemon = subprocess.Popen([PLATTERFS, "-f", "-o", "empty", *options, self.db, self.mnt])
        while not os.path.exists(f"{self.mnt}/ctl"):
            assert self.daemon.poll() is None, "the daemon did not mount"
            time.sleep(0.002)

    def unmount(self):
        subprocess.run(["fusermount3", "-u", self.mnt], check=True)
        status, self.daemon = self.daemon.wait(60), None
        assert status == 0, f"the daemon ended with status {status}"

    def remount(self, *options):
        self.unmount()
        self.mount(*options)

    def kill(self):
        self.daemon.kill()
        self.daemon.wait()
        self.daemon = None

    def detach(self):
        subprocess.run(["fusermount3", "-uz", self.mnt], stderr=subprocess.DEVNULL, check=False)

    def close(self):
        try:
            if self.daemon:
                self.unmount()
        finally:
            if self.daemon:
                self.kill()
            self.detach()
            with open(f"{self.db}-lock", "a", encoding="ascii") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
            shutil.rmtree(self.folder)

    @contextlib.contextmanager
    def open(self, path, flags=os.O_RDWR):
        fd = os.open(f"{self.mnt}/{path}", flags)
        try:
            yield fd
        finally:
            os.close(fd)

    def read(self, path, size=None, offset=0):
        with self.open(path, os.O_RDONLY) as fd:
            if size is not None:
                return os.pread(fd, size, offset)
            return b"".join(iter(lambda: os.read(fd, 1 << 19), b""))

    def write(self, path, data, offset=0, flags=0):
        with self.open(path, os.O_WRONLY | flags) as fd:
            assert os.pwrite(fd, data, offset) == len(data)

    def text(self, path):
        return self.read(path).decode()

    def say(self, path, *lines, flags=0):
        self.write(path, "".join(f"{line}\n" for line in lines).encode(), flags=flags)

    def keys(self, path):
        pairs = (line.split("=", 1) for line in self.text(path).splitlines())
        return {key: int(value) if value.isdigit() else value for key, value in pairs}

    def rows(self, path):
        return [line.split() for line in self.text(path).splitlines() if not line.startswith("#")]

    def rig(self, name, chip, medium="", layout="default", size="cylinders=6 heads=2", controller=""):
        self.say("ctl", f"controller {name} chip={chip} {controller}", f"medium {name} {size} {medium}")
        self.say(f"{name}/drive0/medium", name)
        self.say(f"{name}/drive0/format", layout)
        return Disk(self, name)


class Disk:
    def __init__(self, lab, name):
        self.lab, self.name, self.drive = lab, name, f"{name}/drive0"
        self.image = f"{self.drive}/disk.img"
        self.layout = layout = lab.keys(f"{self.drive}/format")
        self.sector, self.sectors, self.first = layout["sector_size"], layout["sectors"], layout["first_sector"]
        self.count = layout["cylinders"] * layout["heads"] * self.sectors
        self.size = self.count * self.sector

    def read(self, lba):
        """The sector, or None if the medium refuses it."""
        try:
            return self.lab.read(self.image, self.sector, lba * self.sector)
        except OSError as error:
            if error.errno != errno.EIO:
                raise
            return None

    def write(self, lba, data):
        self.lab.write(self.image, data, lba * self.sector)

    def flaw(self, *lines):
        self.lab.say(f"{self.drive}/defects", *lines)

    def clear(self):
        self.lab.write(f"{self.drive}/defects", b"", flags=os.O_TRUNC)

    def stats(self):
        return self.lab.keys(f"{self.drive}/stats")


class Case(unittest.TestCase):
    """Each test has a mount of an empty database."""

    def setUp(self):
        self.lab = Lab()
        self.addCleanup(self.lab.close)
        self.lab.mount()

    def need(self, *tools):
        for tool in tools:
            if not shutil.which(tool):
                self.skipTest(f"{tool} is not installed")

    @contextlib.contextmanager
    def refused(self, code):
        with self.assertRaises(OSError) as caught:
            yield
        self.assertEqual(errno.errorcode[caught.exception.errno], errno.errorcode[code])


def main():
    unittest.main(verbosity=2)
