"""`disk` in ctl; platter create, copy, cat and --json; and a mount point in place of a database."""
import contextlib
import errno
import json
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import time

from lab import CHIPS, PLATTERFS, Case, Disk, main, platter


class Tool(Case):
    def ok(self, *words, status=0, **options):
        run = platter(*words, **options)
        self.assertEqual(run.returncode, status, run.stderr)
        return run.stdout

    def fails(self, cause, *words, **options):
        run = platter(*words, **options)
        self.assertEqual(run.returncode, 2, run.stdout)
        self.assertIn(cause, run.stderr.decode())

    def path(self, name):
        return f"{self.lab.folder}/{name}"

    def disk(self, name="d", keys="size=256K"):
        self.lab.say("ctl", f"disk {name} {keys}")
        return Disk(self.lab, name)

    def filled(self, disk):
        data = random.Random(disk.name).randbytes(disk.size)
        self.lab.write(disk.image, data)
        return data

    def count(self, table):
        with contextlib.closing(sqlite3.connect(self.lab.db)) as db:
            return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


class NewDisks(Tool):
    def test_every_chip_gives_zeros_that_last(self):
        disks = [self.disk(chip, f"size=1000001 chip={chip}") for chip in [*CHIPS, "am9590"]]
        self.lab.remount()
        for disk in disks:
            self.assertEqual((self.lab.text(f"{disk.name}/chip").strip(), disk.sector), (disk.name, 512))
            self.assertTrue(1000001 <= disk.size <= 1010001)
            self.assertEqual(self.lab.read(disk.image), bytes(disk.size))
            self.assertEqual(disk.stats()["corrected"], 0)
            self.assertNotIn("beyond_rating", disk.layout)
            disk.flaw("lba=77")
            self.assertEqual([lba for lba in range(70, 90) if disk.read(lba) is None], [77])

    def test_hard_sectors_that_are_left_over_are_no_damage(self):
        for chip in [*CHIPS, "am9590"]:
            disk = self.disk(chip, f"size=300K chip={chip}")
            self.assertEqual(self.lab.text(f"media/{chip}/damage"), "", chip)
            self.ok("export", self.lab.db, chip, self.path(f"{chip}.img"))
            self.lab.say(f"{disk.drive}/format", "adopt=1")
            self.assertEqual(Disk(self.lab, chip).size, disk.size, chip)
        self.assertIn("# spare", self.lab.text("media/hd63463/tracks/0/0/map"))
        self.ok("check", self.lab.db)

    def test_a_refusal_leaves_nothing(self):
        self.lab.say("ctl", "medium m model=st225", "controller c chip=hd63463")
        for code, line in [(errno.EEXIST, "m size=1M"), (errno.EEXIST, "c size=1M"), (errno.EEXIST, "none size=1M"),
                           (errno.EINVAL, "x"), (errno.EINVAL, "x size=big"), (errno.ERANGE, "x size=0"),
                           (errno.EINVAL, "x size=1M heads=2"), (errno.EINVAL, "x size=1M chip=z80"),
                           (errno.ERANGE, "x size=4G chip=hd63463")]:
            with self.subTest(line), self.refused(code):
                self.lab.say("ctl", f"disk {line}")
        self.assertIn("3488M", self.lab.text("errors"))
        self.assertEqual((self.count("media"), self.count("controllers")), (1, 1))

    def begin_a_large_one(self):
        before = self.count("tracks")
        writer = subprocess.Popen(["sh", "-c", 'exec echo disk big size=24G >"$0"', f"{self.lab.mnt}/ctl"],
                                  stderr=subprocess.DEVNULL)
        while self.count("tracks") == before:
            self.assertIsNone(writer.poll())
            time.sleep(0.01)
        return writer

    def test_others_go_on_and_a_signal_ends_it(self):
        small = self.disk("small")
        writer = self.begin_a_large_one()
        self.assertEqual(self.filled(small), self.lab.read(small.image))
        self.assertEqual(os.listdir(f"{self.lab.mnt}/media"), ["small"])
        writer.send_signal(signal.SIGTERM)
        writer.wait()
        self.assertEqual((self.count("media"), self.count("controllers")), (1, 1))

    def test_a_crash_leaves_nothing(self):
        writer = self.begin_a_large_one()
        self.lab.kill()
        writer.wait()
        self.lab.detach()
        self.lab.mount()
        self.assertEqual([self.count(table) for table in ("media", "controllers", "recordings")], [0, 0, 0])


class MountPoints(Tool):
    @contextlib.contextmanager
    def beside(self, option, database=None):
        point = self.path(f"{option} mount")
        os.mkdir(point)
        with subprocess.Popen([PLATTERFS, "-f", "-o", option, database or self.lab.db, point]) as daemon:
            try:
                while not os.path.exists(f"{point}/ctl"):
                    self.assertIsNone(daemon.poll())
                    time.sleep(0.002)
                yield point
            finally:
                daemon.terminate()
        self.assertEqual(daemon.returncode, 0)

    def shows(self, place, data, media):
        """Each verb that reads sees these media, and this data on `d`."""
        self.assertEqual([each["name"] for each in json.loads(self.ok("ls", place, "--json"))["media"]], media)
        self.assertEqual([each["name"] for each in json.loads(self.ok("check", place, "--json"))["media"]], media)
        self.ok("export", place, "d", self.path("out.img"))
        with open(self.path("out.img"), "rb") as file:
            self.assertEqual(file.read(), data)
        self.ok("backup", place, self.path("backup.db"))
        self.ok("copy", place, "d", self.path("backup.db"), "copied")
        self.ok("check", self.path("backup.db"))
        for where, name in (place, "d"), (self.path("backup.db"), "d"), (self.path("backup.db"), "copied"):
            self.assertEqual(self.ok("cat", where, f"media/{name}/sectors.img"), data)
        self.fails("there is no medium 'nothing'", "export", place, "nothing", self.path("out.img"))

    def test_a_writer_shows_what_it_has_not_committed(self):
        disk = self.disk()
        with self.lab.open(disk.image) as fd:
            os.write(fd, b"new")
            self.shows(self.lab.mnt, b"new".ljust(disk.size, b"\0"), ["d"])
        self.fails("the database itself", "backup", self.lab.mnt, self.lab.db)

    def test_a_snapshot_has_its_own_changes(self):
        data = self.filled(self.disk())
        self.lab.say("ctl", "clone d golden")
        with self.beside("snapshot") as point:
            self.lab.write("d/drive0/disk.img", b"later", 90000)
            self.ok("put", point, "d/drive0/disk.img", input=b"mine")
            self.ok("import", point, "floppy", "-", input=bytes(368640))
            self.ok("defects", point, "d", "-", input=b"lba=3 offset=9 bits=2\n")
            self.shows(point, b"mine" + data[4:], ["d", "golden", "floppy"])
            self.assertIn(b"corrected=1 ", self.ok("check", point))
            self.assertIn(b"bits=2", self.ok("cat", self.path("backup.db"), "media/copied/defects"))
            self.ok("copy", point, "floppy", self.lab.mnt, "kept")
        self.assertEqual(os.listdir(f"{self.lab.mnt}/media"), ["d", "golden", "kept"])
        self.assertNotIn(b"corrected=1 ", self.ok("check", self.lab.db))
        with contextlib.closing(sqlite3.connect(self.path("backup.db"))) as db:
            self.assertEqual(db.execute("PRAGMA journal_mode").fetchone(), ("wal",))

    def test_a_reader_keeps_its_moment(self):
        data = self.filled(self.disk())
        with self.beside("ro") as point:
            self.lab.write("d/drive0/disk.img", b"later")
            self.disk("later")
            self.shows(point, data, ["d"])
            self.fails("read-only", "import", point, "floppy", "-", input=bytes(368640))
            self.fails("read-only", "copy", self.lab.db, "later", point)

    def test_a_reader_of_format_1(self):
        old = shutil.copy(f"{os.environ['SOURCE']}/tests/data/format1.db", self.path("old.db"))
        with self.beside("ro", old) as point:
            for verb in "ls", "check":
                self.assertEqual(platter(verb, point).stdout, platter(verb, old).stdout)
            self.assertIn(b"medium ", self.ok("ls", point))

    def test_other_folders_are_refused(self):
        self.disk()
        for folder in self.lab.folder, f"{self.lab.mnt}/d":
            self.fails("no platterfs is mounted", "ls", folder)
            self.fails("no platterfs is mounted", "cat", folder, "ctl")


class Copies(Tool):
    def test_create(self):
        self.ok("create", self.path("full.db"))
        self.assertEqual(self.ok("cat", self.path("full.db"), "media").decode().split(), sorted(CHIPS))
        self.ok("create", self.path("empty.db"), "--empty")
        self.assertEqual(self.ok("ls", self.path("empty.db")), b"")
        self.fails("exists already", "create", self.path("full.db"))

    def test_all_of_a_medium_goes(self):
        disk = self.disk()
        self.filled(disk)
        disk.flaw("lba=1 kind=soft", "lba=2 kind=soft", "lba=40 kind=weak p=0.25 seed=99999999999",
                  "lba=41 after=2 times=3", "lba=42 kind=stuck", "lba=43 kind=write_fault", "lba=44 kind=note")
        disk.write(1, bytes(512))
        self.lab.say("media/d/info", "write_protect=1")
        other = self.path("other.db")
        with self.lab.open("media/d/defects", os.O_WRONLY | os.O_APPEND) as fd:
            os.write(fd, b"lba=300 bits=3\n")
            self.ok("copy", self.lab.db, "d", other)
        self.ok("copy", self.lab.db, "d", self.lab.db, "twin")
        self.ok("copy", other, "d", other, "twin")
        for name in "info", "layout", "defects", "damage", "tracks/3/0/cells", "tracks/3/0/marks":
            for place, medium in (other, "d"), (other, "twin"), (self.lab.db, "twin"):
                self.assertEqual(self.ok("cat", place, f"media/{medium}/{name}"), self.lab.read(f"media/d/{name}"))
        self.assertEqual(self.ok("cat", other, "media/d/defects").count(b"kind=soft"), 1)
        self.fails("already", "copy", self.lab.db, "d", other)
        self.fails("there is no medium", "copy", self.lab.db, "nothing", self.path("never.db"))
        self.fails("not a name", "copy", self.lab.db, "d", self.path("never.db"), "a/b")
        self.assertFalse(os.path.exists(self.path("never.db")))

    def test_an_origin_and_a_description_go_too(self):
        self.lab.rig("pc", "um83c001", layout="style=wd1003 sectors=17")
        self.ok("export", self.lab.db, "pc", self.path("pc.emu"))
        self.ok("import", self.lab.db, "capture", self.path("pc.emu"), "span=3")
        self.ok("copy", self.lab.mnt, "capture", self.path("other.db"))
        for table in "origins", "descriptions":
            texts = []
            for path in self.lab.db, self.path("other.db"):
                with contextlib.closing(sqlite3.connect(path)) as db:
                    texts.append(db.execute(f"SELECT text FROM {table}").fetchall())
            self.assertEqual((len(texts[1]), texts[1]), (1, texts[0]))


class Cat(Tool):
    def places(self):
        yield self.lab.mnt
        self.lab.unmount()
        yield self.lab.db

    def test_parts_and_folders(self):
        data = self.filled(self.disk())
        listed = sorted(os.listdir(f"{self.lab.mnt}/d/drive0"))
        for place in self.places():
            image = "cat", place, "d/drive0/disk.img"
            self.assertEqual(self.ok(*image, "offset=1001", "count=130K"), data[1001:1001 + 133120])
            self.assertEqual(self.ok(*image, "offset=255K"), data[-1024:])
            self.assertEqual(self.ok(*image, "offset=1G") + self.ok(*image, "count=0"), b"")
            self.assertEqual(self.ok("cat", place, "d/chip", "offset=2", "count=4"), b"9590")
            self.assertEqual(self.ok("cat", place, "d/drive0/").decode().split(), listed)
            self.assertEqual(self.ok("cat", place, "/"), b"README\nctl\nd\nerrors\nmedia\n")
            self.fails("is a folder", "cat", place, "d", "count=1")
            self.fails("not a size", *image, "offset=-1")

    def test_it_stops_at_the_edge_of_a_sector_of_any_size(self):
        disk = self.lab.rig("odd", "hd64950", CHIPS["hd64950"], layout="sector_size=520")
        data = self.filled(disk)
        disk.flaw("lba=201")
        for place in self.places():
            for path in disk.image, "media/odd/sectors.img":
                self.assertEqual(self.ok("cat", place, path, status=1), data[:201 * 520])
                self.assertEqual(self.ok("cat", place, path, "offset=77", status=1), data[77:201 * 520])
                self.assertEqual(self.ok("cat", place, path, f"count={201 * 520}"), data[:201 * 520])
                self.assertEqual(self.ok("cat", place, path, f"offset={202 * 520}"), data[202 * 520:])

    def test_each_sector_is_read_once(self):
        disk = self.disk()
        data = self.filled(disk)
        disk.flaw("lba=5 after=1", "lba=9 times=1")
        for place in self.places():
            self.assertEqual(self.ok("cat", place, disk.image, status=1), data[:9 * 512])


class Json(Tool):
    def test_it_has_what_the_lines_have(self):
        self.disk("007").flaw("lba=1", "lba=2 offset=9 bits=2")
        self.lab.say("ctl", "medium 12 model=st225")
        self.lab.say("007/drive1/medium", "12")
        listed = json.loads(self.ok("ls", self.lab.db, "--json"))
        lines = [" ".join([kind, each.pop("name"), *(f"{key}={value}" for key, value in each.items())])
                 for kind, group in (("medium", "media"), ("controller", "controllers")) for each in listed[group]]
        self.assertEqual(lines, self.ok("ls", self.lab.db).decode().splitlines())
        self.assertEqual((listed["media"][0]["flaws"], listed["controllers"][0]["drive1"]), (2, "12"))
        checked = json.loads(self.ok("check", "--json", self.lab.db, status=1))
        self.assertEqual(checked["database"], "ok")
        self.assertEqual(checked["media"][0], {"name": "007", "sectors": 512, "corrected": 1, "unreadable": 1,
                                               "miscorrected": 0, "left_out": 0})

    def test_a_failure_is_json_too(self):
        self.assertEqual(json.loads(self.ok("ls", self.lab.db, "--json")), {"media": [], "controllers": []})
        self.disk()
        self.lab.unmount()
        with contextlib.closing(sqlite3.connect(self.lab.db)) as db, db:
            db.execute("UPDATE recordings SET checksum = 0")
        checked = json.loads(self.ok("check", self.lab.db, "--json", status=2))
        self.assertEqual(checked["database"], "failed")
        self.assertIn("damaged", checked["media"][0]["error"])
        with contextlib.closing(sqlite3.connect(self.lab.db)) as db, db:
            db.execute('CREATE TABLE "a""\\ü" (x REFERENCES media)')
            db.execute('INSERT INTO "a""\\ü" VALUES (99)')
        self.assertIn('a"\\ü', json.loads(self.ok("check", self.lab.db, "--json", status=2))["error"])


main()
