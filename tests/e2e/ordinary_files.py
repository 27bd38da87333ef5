"""The tree under tools that take its files for ordinary ones: holes, sizes, dates, tail, sendfile and endless files."""
import errno
import os
import random
import shutil
import subprocess
import time

from lab import CHIPS, Case, main

RANDOM = random.Random(15)
ACTING = ("regs", "pio", "dma", "ports")
# The datasheets' highest data rates.
RATINGS = (
    ("hd63463", "", 10000000),
    ("hd63463", "interface=smd sector_bytes=600", 20000000),
    ("hd64950", "encoding=nrz", 15000000),
    ("um83c001", "encoding=rll27", 15000000),
    ("um83c001", "encoding=nrz", 30000000),
    ("clsh366", "encoding=rll27", 40000000),
    ("am9580", "", 15000000),
    ("am9590", "interface=smd sector_bytes=600", 15000000),
)


def run(*words):
    return subprocess.run(words, check=True, capture_output=True, timeout=120).stdout


class Growth(Case):
    """A file on the host is the reference, but for what is never grown over."""

    def test_sparse_copies(self):
        for chip, medium in CHIPS.items():
            with self.subTest(chip):
                disk = self.lab.rig(chip, chip, medium)
                image = f"{self.lab.folder}/sparse.img"
                with open(image, "wb") as sparse:
                    sparse.seek(30000)
                    sparse.write(b"island")
                    sparse.truncate(disk.size)
                run("cp", "--sparse=always", image, f"{self.lab.mnt}/{disk.image}")
                self.assertEqual(self.lab.read(disk.image), bytes(30000) + b"island" + bytes(disk.size - 30006))
                self.assertGreaterEqual(disk.stats()["sectors_written"], disk.count)

    def test_qemu_img(self):
        self.need("qemu-img")
        disk = self.lab.rig("c", "am9580")
        data = bytes(65536) + RANDOM.randbytes(4096) + bytes(disk.size - 69632)
        with open(f"{self.lab.folder}/in.img", "wb") as image:
            image.write(data)
        run("qemu-img", "convert", "-f", "raw", "-O", "raw", image.name, f"{self.lab.mnt}/{disk.image}")
        self.assertEqual(self.lab.read(disk.image), data)

    def test_any_order_of_writes_and_truncations(self):
        disk = self.lab.rig("c", "hd63463", size="cylinders=2 heads=1")
        self.lab.say("ctl", "medium loose cylinders=1 heads=1")
        for path in (disk.image, "c/drive0/sectors/1/0/3", "media/loose/tracks/0/0/cells", "c/buffers/dbuf0"):
            size = len(self.lab.read(path))
            for _ in range(30):
                expected = bytearray(RANDOM.randbytes(size))
                self.lab.write(path, expected)
                with self.lab.open(path) as fd, open(f"{self.lab.folder}/plain", "w+b", buffering=0) as plain:
                    plain.write(expected)
                    for _ in range(4):
                        at = RANDOM.randrange(size)
                        data = RANDOM.randbytes(RANDOM.randint(1, min(size - at, 700)))
                        cuts = RANDOM.random() < 0.5
                        for each in (fd, plain.fileno()):
                            if cuts:
                                os.ftruncate(each, at)
                            else:
                                os.pwrite(each, data, at)
                        held = os.pread(plain.fileno(), size, 0)
                        expected[:len(held)] = held
                self.assertEqual(self.lab.read(path), expected, path)

    def test_past_the_end(self):
        disk = self.lab.rig("c", "am9580")
        before = self.lab.read(disk.image)
        with self.lab.open(disk.image, os.O_WRONLY | os.O_TRUNC) as fd:
            with self.refused(errno.EFBIG):
                os.ftruncate(fd, disk.size + 1)
            with self.refused(errno.ENOSPC):
                os.pwrite(fd, b"x", disk.size)
        with self.refused(errno.EFBIG):
            os.truncate(f"{self.lab.mnt}/{disk.image}", disk.size + 1)
        os.truncate(f"{self.lab.mnt}/{disk.image}", 0)
        os.truncate(f"{self.lab.mnt}/{disk.image}", disk.size)
        self.assertEqual(self.lab.read(disk.image), before)

    def test_zeros_and_data_cover_a_bad_sector_together(self):
        disk = self.lab.rig("c", "am9580")
        disk.flaw("lba=2 kind=soft")
        with self.lab.open(disk.image, os.O_WRONLY | os.O_TRUNC) as fd:
            os.pwrite(fd, b"x" * 412, 2 * 512 + 100)
        self.assertEqual(disk.read(2), bytes(100) + b"x" * 412)

    def test_zeros_that_cannot_be_written(self):
        disk = self.lab.rig("c", "am9580")
        self.lab.say("media/c/info", "write_protect=1")
        with self.lab.open(disk.image, os.O_WRONLY | os.O_TRUNC) as fd, self.refused(errno.EROFS):
            os.ftruncate(fd, 4096)

    def test_a_list_is_not_cut_short_in_silence(self):
        disk = self.lab.rig("c", "am9580")
        disk.flaw("lba=1", "lba=2")
        with self.refused(errno.EINVAL):
            os.truncate(f"{self.lab.mnt}/media/c/defects", 10)


class SizesAndDates(Case):
    def quiet_files(self, top):
        for folder, _, names in os.walk(f"{self.lab.mnt}/{top}"):
            for name in names:
                path = os.path.relpath(f"{folder}/{name}", self.lab.mnt)
                if not set(path.split("/")) & {*ACTING, "memory"} and not os.path.islink(f"{folder}/{name}"):
                    yield path

    def survey(self):
        """For each file that reads, its contents and its date; the size must fit."""
        found = {}
        for path in self.quiet_files(""):
            status = os.stat(f"{self.lab.mnt}/{path}")
            try:
                data = self.lab.read(path)
            except OSError as error:
                self.assertIn(error.errno, (errno.EIO, errno.ENOMEDIUM, errno.EMEDIUMTYPE), path)
                continue
            self.assertEqual(status.st_size, len(data), path)
            found[path] = (data, status.st_mtime_ns)
        return found

    def test_every_file_of_every_chip_has_its_size(self):
        for chip, medium in CHIPS.items():
            disk = self.lab.rig(chip, chip, medium, size="cylinders=1 heads=1")
            disk.flaw("lba=1", "lba=2 bits=2")
            self.lab.say(f"{chip}/trace", "driver=1")
            disk.read(0)
        found = self.survey()
        for path in ("media/am9580/defects", "media/am9580/damage", "am9580/trace.vcd", "hd64950/drive0/setup"):
            self.assertTrue(found[path][0], path)

    def test_a_date_moves_with_the_contents(self):
        disk = self.lab.rig("c", "hd63463", layout="sectors=4", size="cylinders=2 heads=1")
        self.lab.say("ctl", "clone c old")
        changes = (
            lambda: disk.write(5, b"new"),
            lambda: disk.flaw("lba=1 bits=3", "lba=6 kind=weak bits=4"),
            lambda: self.lab.write("media/c/tracks/1/0/cells", bytes(700), 60),
            lambda: self.lab.say("c/regs/cmr", "0x08"),
            lambda: self.lab.write("c/buffers/dbuf1", b"poked"),
            lambda: self.lab.say("media/c/info", "write_protect=1"),
            lambda: self.lab.say("media/c/info", "write_protect=0"),
            lambda: self.lab.say("ctl", "revert c old"),
            lambda: self.lab.say("c/drive0/format", "sectors=3"),
            lambda: self.lab.say("c/drive0/medium", "old"),
            lambda: self.lab.say("ctl", "remove media/c", "clone old c"),
            self.lab.remount,
        )
        before = self.survey()
        for number, change in enumerate(changes):
            change()
            after = self.survey()
            for path in before.keys() & after.keys():
                self.assertGreaterEqual(after[path][1], before[path][1], (number, path))
                if after[path][0] != before[path][0]:
                    self.assertGreater(after[path][1], before[path][1], (number, path))
            before = after

    def test_a_date_stays_while_the_contents_do(self):
        disk = self.lab.rig("c", "am9580", size="cylinders=2 heads=1")
        disk.flaw("lba=1")
        paths = ["media/c/" + name for name in ("info", "defects", "damage", "tracks/0/0/map")]
        paths += ["c/drive0/sectors/0/0/0", "c/drive0/format", "c/memory", "README"]
        before = [os.stat(f"{self.lab.mnt}/{path}").st_mtime_ns for path in paths]
        disk.read(0)
        disk.write(20, b"on the other track")
        self.assertEqual([os.stat(f"{self.lab.mnt}/{path}").st_mtime_ns for path in paths], before)

    def test_looking_does_nothing_to_the_chip(self):
        self.lab.rig("c", "hd63463")
        self.lab.say("c/bus", "w cmr 0x08")
        before = [self.lab.read(f"c/{name}") for name in ("state", "trace", "clock", "drive0/stats")]
        run("ls", "-lR", f"{self.lab.mnt}/c", f"{self.lab.mnt}/media")
        self.assertEqual([self.lab.read(f"c/{name}") for name in ("state", "trace", "clock", "drive0/stats")], before)

    def test_tools_that_trust_the_size(self):
        self.need("tar", "rsync")
        self.lab.rig("c", "am9580", size="cylinders=2 heads=1").flaw("lba=1 offset=7 bits=2", "lba=20 bits=3")
        medium = f"{self.lab.mnt}/media/c"
        for name in ("tar", "rsync", "python"):
            os.mkdir(f"{self.lab.folder}/{name}")
        run("tar", "-C", medium, "-cf", f"{self.lab.folder}/c.tar", ".")
        run("tar", "-C", f"{self.lab.folder}/tar", "-xf", f"{self.lab.folder}/c.tar")
        run("rsync", "-a", f"{medium}/", f"{self.lab.folder}/rsync")
        shutil.copytree(medium, f"{self.lab.folder}/python", dirs_exist_ok=True, copy_function=shutil.copyfile)
        for path in self.quiet_files("media/c"):
            for name in ("tar", "rsync", "python"):
                with open(path.replace("media/c", f"{self.lab.folder}/{name}"), "rb") as copy:
                    self.assertEqual(copy.read(), self.lab.read(path), (name, path))

    def test_a_look_again_sees_what_a_first_look_does(self):
        disk = self.lab.rig("c", "am9580", size="cylinders=20 heads=2")
        for step in range(12):
            disk.flaw(f"lba={RANDOM.randrange(disk.count)} bits={RANDOM.choice((2, 300))} kind=soft")
            disk.write(RANDOM.randrange(0, disk.count - 34), RANDOM.randbytes(34 * 512))
            self.lab.say("ctl", f"clone c first{step}")
            for name in ("defects", "damage"):
                self.assertEqual(self.lab.read(f"media/c/{name}"), self.lab.read(f"media/first{step}/{name}"))


class Following(Case):
    def test_tail(self):
        self.lab.rig("c", "hd63463")
        self.lab.say("c/bus", "w cmr 0x08")
        output = f"{self.lab.folder}/tail"
        with open(output, "wb") as sink:
            tail = subprocess.Popen(["tail", "-qf", "-s", "0.02", "c/trace", "errors"], cwd=self.lab.mnt, stdout=sink)
        self.addCleanup(tail.wait)
        self.addCleanup(tail.kill)

        def await_lines(count):
            for _ in range(3000):
                with open(output, encoding="ascii") as shown:
                    lines = shown.readlines()
                if len(lines) >= count:
                    return lines
                time.sleep(0.01)
            return self.fail(f"tail has shown only {lines}")

        await_lines(1)
        self.lab.say("c/bus", "w dtr 0x11")
        await_lines(2)
        with self.refused(errno.EINVAL):
            self.lab.say("ctl", "nonsense")
        await_lines(3)
        self.lab.say("c/bus", "w dtr 0x22")
        self.assertEqual([line[:11] for line in await_lines(4)],
                         ["w cmr 0x08\n", "w dtr 0x11\n", "ctl: EINVAL", "w dtr 0x22\n"])

    def test_a_line_that_was_read_stays_as_it_is(self):
        disk = self.lab.rig("c", "hd63463")
        disk.write(0, b"abcd")
        self.lab.write("c/bus", self.lab.read("c/drive0/setup") + b"w dtr 0 0 0 0 0 0 0 1\nw cmr 0x40\ndr 2\n")
        with self.lab.open("c/trace", os.O_RDONLY) as fd:
            self.assertTrue(os.read(fd, 1 << 16).endswith(b"dr 2 =6162\n"))
            self.assertEqual(os.read(fd, 99), b"")
            self.lab.say("c/bus", "dr 2")
            self.assertEqual(os.read(fd, 99), b"dr 2 =6364\n")

    def test_a_trace_replayed_into_its_own_bus_ends(self):
        self.lab.say("ctl", "controller c chip=hd63463")
        self.lab.say("c/bus", "w cmr 0x08")
        run("sh", "-c", 'cat "$0/trace" >"$0/bus"', f"{self.lab.mnt}/c")
        self.assertEqual(self.lab.text("c/trace"), "w cmr 0x08\n" * 2)


class Sendfile(Case):
    @staticmethod
    def sent(fd, offset=0, count=1 << 20):
        with os.fdopen(os.memfd_create("sent"), "rb") as out:
            while done := os.sendfile(out.fileno(), fd, offset, count):
                offset += done
                count -= done
            out.seek(0)
            return out.read()

    def test_bytes(self):
        disk = self.lab.rig("c", "am9580")
        self.lab.say("ctl", "clone c old")
        changes = (
            lambda: disk.write(0, b"by another file"),
            lambda: self.lab.write("c/drive0/sectors/0/0/1", b"by a sector"),
            lambda: self.lab.say("ctl", "revert c old"),
            lambda: disk.write(0, b"again"),
            lambda: self.lab.say("c/drive0/format", "sectors=9"),
            lambda: self.lab.say("c/drive0/medium", "old"),
        )
        with self.lab.open(disk.image) as image, self.lab.open("media/c/tracks/0/0/cells") as cells:
            for number, change in enumerate(changes):
                self.sent(image)
                self.sent(cells)
                change()
                shown = self.sent(image), self.sent(cells)
                self.assertEqual(shown, (self.lab.read(disk.image), self.lab.read("media/c/tracks/0/0/cells")), number)
            self.sent(image)
            disk.flaw("lba=0")
            with self.refused(errno.EIO):
                self.sent(image)

    def test_text_that_grows_and_shrinks(self):
        disk = self.lab.rig("c", "am9580")
        with self.lab.open("media/c/defects", os.O_RDONLY) as defects, self.lab.open("errors") as errors:
            for change in (lambda: disk.flaw("scatter count=200"), lambda: disk.flaw("lba=3"), disk.clear):
                change()
                with self.refused(errno.EINVAL):
                    self.lab.say("ctl", "nonsense")
                shown = self.sent(defects, 10), self.sent(errors)
                self.assertEqual(shown, (self.lab.read("media/c/defects")[10:], self.lab.read("errors")))


class Endless(Case):
    def test_a_long_read_of_pio_ends_with_the_transfer(self):
        data = RANDOM.randbytes(1024)
        self.lab.rig("ata", "clsh366", CHIPS["clsh366"]).write(0, data)
        self.lab.say("ata/bus", "w drive_head 0xe0", "w cyl_high 0", "w cyl_low 0", "w sector 0", "w count 2",
                     "w command 0x20")
        self.assertEqual(self.lab.read("ata/pio"), data)

        self.lab.say("ctl", "controller hdc chip=hd63463", "controller fdp chip=hd64950")
        self.assertEqual(self.lab.read("hdc/pio"), b"")
        self.lab.write("hdc/buffers/dbuf0", data[:256])
        self.lab.say("hdc/bus", "w dtr 0 6", "w cmr 0x30")  # Open Buffer Read
        self.assertEqual(self.lab.read("hdc/pio"), data[6:256])

        self.lab.write("fdp/buffers/buf0", data[:608])
        self.assertEqual(self.lab.read("fdp/pio"), data[:608])

        self.lab.rig("umc", "um83c001", CHIPS["um83c001"]).write(0, data)
        first = self.lab.keys("umc/drive0/format")["first_sector"]
        self.lab.write("umc/bus", self.lab.read("umc/drive0/setup"))
        self.lab.say("umc/bus", "w address 0xb8", f"w data 0 0 0 {first} 1 0 0 0x82", "w address 0x40")
        self.assertEqual(self.lab.read("umc/pio"), data)

    def test_a_long_read_of_pio_in_emulated_time(self):
        data = RANDOM.randbytes(1536)
        self.lab.rig("c", "clsh366", CHIPS["clsh366"]).write(0, data)
        command = ("w drive_head 0xe0", "w cyl_high 0", "w cyl_low 0", "w sector 0", "w count 3", "w command 0x20")
        self.lab.say("c/clock", "mode=real")
        self.lab.say("c/bus", *command)
        self.assertEqual(self.lab.read("c/pio"), data)
        self.lab.say("c/clock", "mode=manual")
        self.lab.say("c/bus", *command)
        with self.refused(errno.EAGAIN):
            self.lab.read("c/pio")

    def test_a_write_of_several_sectors_to_pio_loses_none(self):
        data = RANDOM.randbytes(1536)
        disk = self.lab.rig("c", "clsh366", CHIPS["clsh366"])
        command = ("w drive_head 0xe0", "w cyl_high 0", "w cyl_low 0", "w sector 0", "w count 3", "w command 0x30")
        self.lab.say("c/clock", "mode=real")
        self.lab.say("c/bus", *command)
        self.lab.write("c/pio", data)
        self.lab.say("c/clock", "mode=manual advance=100ms")
        self.assertEqual(self.lab.read(disk.image, len(data)), data)
        self.lab.say("c/bus", *command)
        with self.lab.open("c/pio") as fd:
            self.assertEqual(os.write(fd, data), 512)
            with self.refused(errno.EAGAIN):
                os.write(fd, data[512:])

    def test_a_short_read_of_pio_makes_its_cycles(self):
        self.lab.say("ctl", "controller c chip=hd63463")
        self.assertEqual(len(self.lab.read("c/pio", 8192)), 8192)
        self.assertEqual(len(self.lab.text("c/trace").splitlines()), 8192)

    def test_memory_shows_its_holes(self):
        self.lab.say("ctl", "controller c chip=am9580")
        self.lab.write("c/memory", b"far", 0x80001005)
        with self.lab.open("c/memory") as fd:
            self.assertEqual(os.fstat(fd).st_blocks, 8)
            self.assertEqual(os.lseek(fd, 0, os.SEEK_HOLE), 0)
            self.assertEqual(os.lseek(fd, 0, os.SEEK_DATA), 0x80001000)
            self.assertEqual(os.lseek(fd, 0x80001000, os.SEEK_HOLE), 0x80002000)
            with self.refused(errno.ENXIO):
                os.lseek(fd, 0x80002000, os.SEEK_DATA)
        copy = f"{self.lab.folder}/memory"
        run("cp", f"{self.lab.mnt}/c/memory", copy)
        self.lab.write("c/memory", b"stale", 0x1000)
        run("cp", copy, f"{self.lab.mnt}/c/memory")
        self.assertEqual(self.lab.read("c/memory", 5, 0x1000) + self.lab.read("c/memory", 3, 0x80001005),
                         bytes(5) + b"far")

    def test_walks_end(self):
        for chip, medium in CHIPS.items():
            self.lab.rig(chip, chip, medium, size="cylinders=1 heads=1")
        for words in (["grep", "-r", "needle", self.lab.mnt], ["cp", "-r", self.lab.mnt, f"{self.lab.folder}/copy"]):
            # Empty drives and registers that can only be written are refused, so the status is not 0.
            subprocess.run(words, capture_output=True, timeout=120, check=False)
        self.assertEqual(os.path.getsize(f"{self.lab.folder}/copy/am9580/memory"), 1 << 32)
        self.assertLess(os.stat(f"{self.lab.folder}/copy/am9580/memory").st_blocks, 1000)


class Settings(Case):
    def ways(self, text):
        """In one write, a line at a time as a shell does, and without the last newline."""
        yield [text]
        yield text.splitlines(keepends=True)
        yield [text.rstrip()]

    def send(self, path, writes):
        with self.lab.open(path, os.O_WRONLY | os.O_TRUNC) as fd:
            for data in writes:
                os.write(fd, data)

    def test_own_output_changes_nothing(self):
        for chip, medium in CHIPS.items():
            disk = self.lab.rig(chip, chip, medium)
            disk.write(disk.count - 1, b"kept")
            for path in (f"media/{chip}/info", f"{disk.drive}/status", f"{disk.drive}/format", f"{chip}/drive1/format"):
                if not os.path.exists(f"{self.lab.mnt}/{path}"):
                    continue
                text = self.lab.read(path)
                for writes in self.ways(text):
                    self.send(path, writes)
                    self.assertEqual(self.lab.read(path), text)
            self.assertEqual(disk.read(disk.count - 1)[:4], b"kept")

    def test_a_format_is_copied_with_one_formatting(self):
        for chip, medium in CHIPS.items():
            model = self.lab.rig(chip, chip, medium, "sectors=7 interleave=2 heads=1")
            text = self.lab.read(f"{model.drive}/format")
            for number, writes in enumerate(self.ways(text)):
                name = f"{chip}-{number}"
                self.lab.say("ctl", f"controller {name} chip={chip}", f"medium {name} cylinders=6 heads=2 {medium}")
                self.lab.say(f"{name}/drive0/medium", name)
                self.send(f"{name}/drive0/format", writes)
                self.assertEqual(self.lab.read(f"{name}/drive0/format"), text)
                self.assertEqual(self.lab.read(f"{name}/clock"), self.lab.read(f"{chip}/clock"), name)

    def test_a_medium_beyond_the_rating_works_and_says_so(self):
        for number, (chip, medium, rating) in enumerate(RATINGS):
            for rate in (rating, rating + 1, 100000000):
                with self.subTest(chip=chip, medium=medium, rate=rate):
                    name = f"c{number}-{rate}"
                    disk = self.lab.rig(name, chip, f"{medium} rate={rate} rpm=20000", size="cylinders=2 heads=2")
                    self.assertEqual(disk.layout.get("beyond_rating"), rating if rate > rating else None)
                    self.assertEqual(list(disk.layout)[-1] == "beyond_rating", rate > rating)
                    data = RANDOM.randbytes(disk.size)
                    self.lab.write(disk.image, data)
                    self.assertEqual(self.lab.read(disk.image), data)

    def test_the_remark_on_speed_may_be_copied_anywhere(self):
        remark = b"beyond_rating=15000000\n"
        disk = self.lab.rig("fast", "am9580", "rate=16000000", "sectors=7")
        disk.write(0, b"kept")
        text = self.lab.read("fast/drive0/format")
        for writes in self.ways(text):
            self.send("fast/drive0/format", writes)
        with self.refused(errno.EINVAL):
            self.lab.say("fast/drive0/format", remark.decode().strip())
        self.assertEqual(disk.read(0)[:4], b"kept")

        plain = text.removesuffix(remark).replace(b"rs_double", b"rs_single")
        wanted = plain.replace(b"corrects=41", b"corrects=17")
        for rate, shown in ((5000000, b""), (16000000, remark)):
            clocks = set()
            for number, writes in enumerate([*self.ways(plain), *self.ways(plain + remark)]):
                name = f"c{rate}-{number}"
                self.lab.rig(name, "am9580", f"rate={rate}")
                self.send(f"{name}/drive0/format", writes)
                self.assertEqual(self.lab.read(f"{name}/drive0/format"), wanted + shown)
                clocks.add(self.lab.read(f"{name}/clock"))
            self.assertEqual(len(clocks), 1, "each is one formatting")

        self.lab.say("ctl", "medium blank cylinders=1 heads=1 rate=16000000")
        self.lab.say("fast/drive1/medium", "blank")
        for writes in self.ways(b"formatted=0\n" + remark):
            self.send("fast/drive1/format", writes)
            self.assertEqual(self.lab.read("fast/drive1/format"), b"formatted=0\n" + remark)

    def test_the_lines_of_one_write_are_one_change(self):
        once = self.lab.rig("once", "am9580", layout="sectors=9 interleave=2")
        twice = self.lab.rig("twice", "am9580", layout="sectors=5\n# a remark\ninterleave=2\r\nsectors=9")
        self.assertEqual(twice.layout, once.layout)
        self.assertEqual(self.lab.read("twice/clock"), self.lab.read("once/clock"))
        with self.refused(errno.EINVAL):
            self.lab.say("once/drive0/status", "write_fault=1", "colour=red")
        self.assertEqual(self.lab.keys("once/drive0/status")["write_fault"], 0)

    def test_edited_output(self):
        disk = self.lab.rig("c", "am9580")
        for path, old, new in (("media/c/info", b"write_protect=0", b"write_protect=1"),
                               ("media/c/info", b"write_protect=1", b"write_protect=0"),
                               (f"{disk.drive}/format", b"interleave=1", b"interleave=3"),
                               (f"{disk.drive}/status", b"write_fault=0", b"write_fault=1")):
            edited = self.lab.read(path).replace(old, new)
            self.send(path, edited.splitlines(keepends=True))
            self.assertEqual(self.lab.read(path), edited)
        for path, line in (("media/c/info", "heads=3"), (f"{disk.drive}/status", "track0=7"),
                           (f"{disk.drive}/format", "formatted=0"), (f"{disk.drive}/format", "corrects=99")):
            with self.refused(errno.EINVAL):
                self.lab.say(path, line)

    def test_a_copy_of_an_empty_drive_sets_no_fault(self):
        self.lab.rig("c", "am9580")
        self.send("c/drive1/status", self.lab.read("c/drive1/status").splitlines(keepends=True))
        self.lab.say("ctl", "clone c other")
        self.lab.say("c/drive1/medium", "other")
        self.assertEqual(self.lab.keys("c/drive1/status")["ready"], 1)


if __name__ == "__main__":
    main()
