"""The nbdkit plugin, as an ordinary user. Nothing here uses FUSE."""
import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unittest

PLUGIN = os.environ["PLATTER_PLUGIN"]
if not PLUGIN or not shutil.which("nbdkit") or not shutil.which("qemu-io"):
    print("SKIP: this needs nbdkit, qemu-io, and the plugin built without a sanitizer")
    sys.exit(77)
NOBODY = 65534
USER = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
FAILED = "read failed: Input/output error"


class Nbd(unittest.TestCase):
    def setUp(self):
        self.folder = tempfile.mkdtemp()
        self.addCleanup(shutil.rmtree, self.folder)
        for path in PLUGIN, os.environ["PLATTER"]:
            shutil.copy(path, self.folder)
        if USER:
            os.chown(self.folder, NOBODY, NOBODY)
        self.uri = f"nbd+unix:///?socket={self.folder}/socket"
        self.platter("create", "--empty")
        self.platter("put", "ctl", input="disk d size=4M\n")

    def call(self, *words, **options):
        return subprocess.run(words, cwd=self.folder, capture_output=True, text=True, errors="replace", check=False,
                              timeout=60, **USER, **options)

    def platter(self, verb, *words, status=0, **options):
        run = self.call("./platter", verb, "lab.db", *words, **options)
        self.assertEqual(run.returncode, status, run.stderr)
        return run.stdout

    def start(self, *keys):
        with contextlib.suppress(FileNotFoundError):
            os.remove(f"{self.folder}/socket")
        return self.call("nbdkit", "-U", "socket", "-P", "pid", f"./{os.path.basename(PLUGIN)}", *keys)

    @staticmethod
    def has_ended(pid):
        with contextlib.suppress(OSError), open(f"/proc/{pid}/status", encoding="ascii") as file:
            status = file.read()
            return "State:\tZ" in status and "Threads:\t1\n" in status
        return True

    @contextlib.contextmanager
    def served(self, *keys, drive="d/drive0", ending=signal.SIGTERM):
        """nbdkit goes into the background, as it does by default."""
        run = self.start("database=lab.db", f"drive={drive}", *keys)
        self.assertEqual(run.returncode, 0, run.stderr)
        path = f"{self.folder}/pid"
        while not os.path.exists(path) or not os.path.getsize(path):
            time.sleep(0.005)
        with open(path, encoding="ascii") as file:
            pid = int(file.read())
        os.remove(path)
        try:
            yield pid
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, ending)
            while not self.has_ended(pid):
                time.sleep(0.005)

    def io(self, *commands, options=()):
        words = [word for each in commands for word in ("-c", each)]
        run = self.call("qemu-io", "-f", "raw", *options, *words, self.uri)
        return (run.stdout + run.stderr).strip()

    def failing(self, lbas, size=512):
        return [lba for lba in lbas if self.io(f"read -q {lba * size} {size}") == FAILED]

    def write_file(self, name, text):
        with open(f"{self.folder}/{name}", "w", encoding="ascii") as file:
            file.write(text)

    def test_exactly_one_sector_fails(self):
        self.write_file("flaws", "lba=35\nlba=37 offset=9 bits=3\n")
        with self.served("snapshot=1", "defects=flaws"):
            self.assertEqual(self.failing(range(31, 41)), [35])
            self.assertEqual(self.io("read -q 0 4M", f"read -qP 0 0 {35 * 512}", f"read -qP 0 {36 * 512} 3M"), FAILED)
            self.assertEqual(self.io("write -qP 7 1M 512"), "")
        self.assertIn("flaws=0", self.platter("ls"))
        self.assertEqual(self.platter("cat", "d/drive0/disk.img", "offset=1M", "count=1"), "\0")

    def test_a_bad_sector_deep_in_a_long_read(self):
        self.write_file("flaws", "lba=7000\n")
        with self.served("defects=flaws"):
            self.assertEqual(self.io("read -q 0 4M"), FAILED)
        self.assertIn("flaws=1", self.platter("ls"))

    def test_every_chip_keeps_what_is_written(self):
        for chip in "hd63463", "hd64950", "um83c001", "clsh366", "am9580":
            self.platter("put", "ctl", input=f"disk {chip} size=256K chip={chip}\n")
            with self.served(drive=f"{chip}/drive0"):
                self.assertEqual(self.io("write -qP 65 0 256K", "write -qz 512 1K", "write -qP 66 2047 2"), "")
            self.assertEqual(self.platter("cat", f"{chip}/drive0/disk.img", "count=2050"),
                             "A" * 512 + "\0" * 1024 + "A" * 511 + "BBA")
        self.assertEqual([name for name in os.listdir(self.folder) if name.startswith("lab.db")], ["lab.db"])

    def test_a_flush_outlasts_a_crash(self):
        for commands in ["write -qP 65 0 512", "flush"], ["write -qfP 66 0 512"]:
            with self.served() as pid:
                client = ["qemu-io", "-f", "raw", "-t", "writeback"]
                for command in *commands, "read 0 512", "sleep 60000":
                    client += "-c", command
                with subprocess.Popen(["stdbuf", "-oL", *client, self.uri], stdout=subprocess.PIPE, **USER) as run:
                    self.assertIn(b"read 512/512", run.stdout.readline())
                    os.kill(pid, signal.SIGKILL)
                    run.kill()
            self.assertEqual(self.platter("cat", "d/drive0/disk.img", "count=1"), "A" if len(commands) == 2 else "B")

    def test_the_block_size_is_a_sectors(self):
        if not shutil.which("nbdinfo"):
            self.skipTest("nbdinfo is not installed")
        self.platter("put", "ctl", input="controller c chip=hd64950\nmedium m cylinders=2 heads=1 encoding=nrz\n")
        self.platter("put", "c/drive0/medium", input="m\n")
        for sector, minimum in (256, 256), (1024, 1024), (520, 1):
            self.platter("put", "c/drive0/format", input=f"sectors=4 sector_size={sector}\n")
            with self.served(drive="c/drive0"):
                export = json.loads(self.call("nbdinfo", "--json", "--no-content", self.uri).stdout)["exports"][0]
            self.assertEqual((export["export-size"], export["block_size_minimum"]), (8 * sector, minimum))

    def test_what_cannot_be_written_is_read_only(self):
        self.platter("put", "media/d/info", input="write_protect=1\n")
        for _ in "by its medium", "by its file":
            with self.served():
                self.assertIn("can't open", self.io("write -q 0 512"))
                self.assertEqual(self.io("read -qP 0 0 512", options=["-r"]), "")
            os.chmod(f"{self.folder}/lab.db", 0o644)
            self.platter("put", "media/d/info", input="write_protect=0\n")
            os.chmod(f"{self.folder}/lab.db", 0o444)
        with self.served("snapshot=1"):
            self.assertEqual(self.io("write -qP 1 0 512", "read -qP 1 0 512"), "")

    def test_one_writer_and_any_snapshots(self):
        plugin = f"./{os.path.basename(PLUGIN)}", "lab.db", "drive=d/drive0"
        with self.served():
            second = self.call("nbdkit", "-U", "-", *plugin, "--run", "true")
            self.assertEqual(second.returncode, 1)
            self.assertRegex(second.stderr, "being written by another program.* snapshot=1")
            self.io("write -qP 9 0 512")
            client = 'qemu-io -f raw -c "read -qP 9 0 512" "$uri"'
            run = self.call("nbdkit", "-U", "-", *plugin, "snapshot=on", "--run", client)
            self.assertEqual((run.returncode, run.stdout, run.stderr), (0, "", ""))

    def test_a_power_cut_tears_a_sector(self):
        with self.served("power=cut after=2 byte=100"):
            self.assertIn("write failed: Input/output error", self.io("write -qP 65 0 4K"))
            self.assertIn(FAILED, self.io("read -q 0 512"))
        with self.served():
            self.assertEqual(self.failing(range(5)), [2])
            self.assertEqual(self.io("read -qP 65 0 1K", "read -qP 0 1536 4K"), "")

    def test_refusals_come_before_the_fork(self):
        self.write_file("flaws", "lba=1\nlba=99999999\n")
        good = "database=lab.db", "drive=d/drive0"
        for cause, keys in [("a key is missing", good[:1]), ("is not known", [*good, "colour=red"]),
                            ("given twice", [*good, good[1]]), ("no database", ["database=new.db", good[1]]),
                            ("not a platterfs database", ["database=platter", good[1]]),
                            ("no controller 'x'", [good[0], "drive=x/drive0"]), ("not a drive", [good[0], "drive=d"]),
                            ("drive=d/drive1: ", [good[0], "drive=d/drive1"]),
                            ("drive=d/drive9: ", [good[0], "drive=d/drive9"]),
                            ("power=soon: ", [*good, "power=soon"]), ("cannot open", [*good, "defects=missing"]),
                            ("line 2", [*good, "defects=flaws"])]:
            run = self.start(*keys)
            self.assertEqual(run.returncode, 1, keys)
            self.assertIn(cause, run.stderr)
        self.assertIn("flaws=0", self.platter("ls"))
        self.assertEqual([name for name in os.listdir(self.folder) if ".db" in name], ["lab.db"])


unittest.main(verbosity=2)
