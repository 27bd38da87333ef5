"""platter run: the command's status, and that nothing is left after any ending."""
import contextlib
import glob
import os
import pty
import shutil
import signal
import subprocess
import tempfile
import time
import unittest

from lab import PLATTER, PLATTERFS, main, platter

NOBODY = 65534


def read(path):
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return file.read()
    return b""


class Run(unittest.TestCase):
    def setUp(self):
        self.folder = tempfile.mkdtemp()
        self.addCleanup(shutil.rmtree, self.folder)
        self.scratch = f"{self.folder}/scratch room"
        os.mkdir(self.scratch)
        self.env = dict(os.environ, TMPDIR=self.scratch, PLATTER=PLATTER)

    def tearDown(self):
        self.assertEqual(self.leftovers(), [])

    def leftovers(self):
        mark = self.folder.encode()
        paths = ["/proc/self/mounts", *glob.glob("/sys/block/loop*/loop/backing_file"), *glob.glob("/proc/*/environ")]
        return os.listdir(self.scratch) + [path for path in paths if mark in read(path)]

    def run_script(self, script, *words, status=0, **options):
        run = subprocess.run([PLATTER, "run", *words, "--", "bash", "-ec", script], env=self.env, cwd=self.folder,
                             capture_output=True, text=True, check=False, timeout=100, **options)
        self.assertEqual(run.returncode, status, run.stderr)
        return run

    @contextlib.contextmanager
    def started(self, script, *words):
        with subprocess.Popen([PLATTER, "run", "size=1M", *words, "--", "bash", "-ec", script], env=self.env,
                              cwd=self.folder, stdout=subprocess.PIPE, text=True, start_new_session=True) as run:
            self.assertEqual(run.stdout.readline(), "ready\n")
            yield run

    def await_nothing_left(self):
        end = time.monotonic() + 30
        while self.leftovers() and time.monotonic() < end:
            time.sleep(0.02)

    def need_loop(self):
        if not os.access("/dev/loop-control", os.W_OK) or not shutil.which("mkfs.ext4"):
            self.skipTest("loop devices or mkfs.ext4 cannot be used")

    def test_the_variables_and_the_streams(self):
        run = self.run_script('''cat; stat -c %s "$PLATTER_DISK"; cmp -n 2M "$PLATTER_DISK" /dev/zero
            [ "$PLATTER_DISK" = "$PLATTER_DRIVE/disk.img" ]; cat "$PLATTER_MOUNT/disk/chip"
            ! dd if="$PLATTER_DISK" iflag=direct bs=1 count=1; exit 42''', "size=2M", "chip=clsh366",
                              status=42, input="in\n")
        self.assertEqual(run.stdout.split(), ["in", "2097152", "clsh366"])
        self.assertIn("Invalid argument", run.stderr)
        self.assertEqual(self.run_script('stat -c %s "$PLATTER_DISK"').stdout, "67108864\n")

    def test_the_commands_words_are_its_own(self):
        run = platter("run", "size=1K", "--", "printf", "%s ", "--help", "-V", "--loop", "size=1", "--", env=self.env)
        self.assertEqual((run.returncode, run.stdout), (0, b"--help -V --loop size=1 -- "))

    def test_a_database_stays_as_it_was(self):
        db = f"{self.folder}/a=b.db"
        platter("create", db, "--empty")
        self.assertEqual(self.run_script('echo "${PLATTER_DISK-none}"', db).stdout, "none\n")
        platter("put", db, "ctl", input=b"disk disk size=1K\ndisk newest size=2K\ncontroller bare chip=am9580\n")
        before = read(db)
        script = 'echo lba=0 >"$PLATTER_DRIVE/defects"; echo "${PLATTER_DRIVE#"$PLATTER_MOUNT"/}"'
        for words, drive in ([], "newest"), (["drive=disk/drive0"], "disk"), (["size=1K"], "disk2"):
            self.assertEqual(self.run_script(script, "a=b.db", *words).stdout, f"{drive}/drive0\n")
        self.assertEqual((read(db), glob.glob(f"{db}*")), (before, [db]))
        self.assertIn("no drive", self.run_script("true", db, "drive=bare/drive0", status=2).stderr)

    def test_a_run_within_a_run(self):
        run = self.run_script('''echo outer >"$PLATTER_DISK"
            "$PLATTER" run "$PLATTER_MOUNT" -- sh -c 'head -n 1 "$PLATTER_DISK"; echo inner >"$PLATTER_DISK"'
            head -n 1 "$PLATTER_DISK"''', "size=1K")
        self.assertEqual(run.stdout, "outer\nouter\n")

    def test_refusals(self):
        for status, words in [(2, []), (2, ["true"]), (2, ["--"]), (2, ["size=1T", "--", "true"]),
                              (2, ["colour=red", "--", "true"]), (2, ["missing.db", "--", "true"]),
                              (2, [PLATTER, "--", "true"]), (127, ["size=1K", "--", "./missing"]),
                              (126, ["size=1K", "--", "/"])]:
            run = platter("run", *words, env=self.env, cwd=self.folder)
            self.assertEqual((run.returncode, run.stderr[:7]), (status, b"platter"), words)

    def test_what_the_command_leaves(self):
        self.run_script('''cd "$PLATTER_DRIVE"; exec 3<disk.img
            setsid sh -c 'sleep 100 & sleep 100' & (trap "" TERM; exec sleep 100) & kill -SEGV $$''',
                        "size=1K", status=128 + signal.SIGSEGV)

    def test_a_command_that_ends_the_mount(self):
        self.run_script('fusermount3 -u "$PLATTER_MOUNT"', "size=1K")
        self.assertIn("status 137", self.run_script('kill -9 $(pgrep -P $PPID platterfs)', "size=1K").stderr)

    def test_signals_are_passed_on(self):
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1:
            with self.subTest(number), self.started("echo ready; exec sleep 100") as run:
                run.send_signal(number)
                self.assertEqual(run.wait(30), 128 + number)
                self.assertEqual(self.leftovers(), [])

    def test_the_mount_outlasts_a_signal_to_the_group(self):
        with self.started('''trap 'trap "" TERM; cat "$PLATTER_DRIVE/medium"; exit 7' TERM; echo ready
                          while :; do sleep 0.01 || :; done 2>/dev/null''') as run:
            os.killpg(run.pid, signal.SIGTERM)
            self.assertEqual((run.stdout.read(), run.wait(30)), ("disk\n", 7))

    def test_being_killed(self):
        for kill in os.kill, os.killpg:
            with self.started("setsid sleep 100 & echo ready; exec sleep 100") as run:
                kill(run.pid, signal.SIGKILL)
            self.await_nothing_left()
            self.assertEqual(self.leftovers(), [])

    def test_a_signal_while_the_disk_is_made(self):
        with subprocess.Popen([PLATTER, "run", "size=24G", "--", "touch", "ran"], env=self.env, cwd=self.folder) as run:
            while not glob.glob(f"{self.scratch}/*/mnt/ctl"):
                self.assertIsNone(run.poll())
                time.sleep(0.01)
            time.sleep(0.2)
            run.terminate()
        self.assertEqual((run.returncode, os.path.exists(f"{self.folder}/ran")), (128 + signal.SIGTERM, False))

    def test_the_command_has_the_terminal(self):
        script = 'trap "echo caught" INT; read -r word; echo "got $word"; sleep 30 || :; sleep 0.3; exit 9'
        pid, terminal = pty.fork()
        if not pid:
            os.execve(PLATTER, [PLATTER, "run", "size=1K", "--", "bash", "-c", script], self.env)
        os.write(terminal, b"typed\n")
        seen = b""
        while b"got typed" not in seen:
            seen += os.read(terminal, 100)
        time.sleep(0.3)
        os.write(terminal, b"\x03")
        self.assertEqual(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), 9)
        self.assertEqual(os.read(terminal, 100).count(b"caught"), 1)
        os.close(terminal)

    def test_a_loop_device_and_what_is_mounted_on_it(self):
        self.need_loop()
        run = self.run_script('''blockdev --getss --getsize64 "$PLATTER_DISK"
            echo lba=9001 >"$PLATTER_DRIVE/defects"
            for lba in 9000 9001 9002; do
                dd if="$PLATTER_DISK" of=/dev/null iflag=direct skip=$lba count=1 2>/dev/null || echo $lba
            done
            : >"$PLATTER_DRIVE/defects"; mkfs.ext4 -q "$PLATTER_DISK"; mkdir "f s"; mount "$PLATTER_DISK" "f s"
            cd "f s"; sleep 100 & losetup -f "$PLATTER_DRIVE/disk.img"''', "size=8M", "--loop")
        self.assertEqual((run.stdout.split(), run.stderr), (["512", "8388608", "9001"], ""))

    def test_being_killed_with_a_loop_device(self):
        self.need_loop()
        script = 'mkfs.ext2 -q "$PLATTER_DISK"; mkdir fs; mount "$PLATTER_DISK" fs; echo ready; exec sleep 100'
        with self.started(script, "--loop") as run:
            os.killpg(run.pid, signal.SIGKILL)
        self.await_nothing_left()

    def as_a_user(self, *words):
        """In a namespace whose /dev/fuse is open to all, as it is on a desktop."""
        if os.geteuid() or subprocess.run(["unshare", "-m", "true"], check=False).returncode:
            self.skipTest("trying another user needs root")
        for program in PLATTER, PLATTERFS:
            shutil.copy(program, self.folder)
        os.chmod(self.folder, 0o755)
        os.chown(self.scratch, NOBODY, NOBODY)
        script = f"""mkdir -p dev; mount -t tmpfs none dev; mknod -m 666 dev/fuse c 10 229
            mount --bind dev/fuse /dev/fuse; status=0
            setpriv --reuid {NOBODY} --regid {NOBODY} --clear-groups ./platter run "$@" || status=$?
            grep "$PWD/scratch" /proc/self/mounts || exit $status"""
        return subprocess.run(["unshare", "-m", "bash", "-ec", script, "bash", *words], env=self.env, cwd=self.folder,
                              capture_output=True, text=True, check=False)

    def test_an_ordinary_user(self):
        script = 'echo mine >"$PLATTER_DISK"; head -n 1 "$PLATTER_DISK"; cd "$PLATTER_MOUNT"; sleep 100 & exit 3'
        run = self.as_a_user("size=1K", "--", "sh", "-c", script)
        self.assertEqual((run.returncode, run.stdout, run.stderr), (3, "mine\n", ""))
        run = self.as_a_user("--loop", "--", "true")
        self.assertEqual(run.returncode, 2)
        self.assertIn("leave --loop out", run.stderr)


main()
