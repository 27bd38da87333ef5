"""platter defects adds all of a list or none of it, mounted or not, and its exit status says which."""
import os
import resource
import signal
import subprocess
import time

from lab import PLATTER, Case, main, platter

CYLINDERS, HEADS, ROWS = 100, 4, 30000
OLD = "cyl=0 head=0 byte=9999 bit=0 bits=8 kind=flip"
FAILED = 2
# Far more than a new database needs, and far less than the rows do.
SIZE_LIMIT = 1 << 19


def limit_file_size(pid: int = 0) -> None:
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (SIZE_LIMIT, resource.RLIM_INFINITY))


class Mounted(Case):
    def setUp(self) -> None:
        super().setUp()
        self.lab.say("ctl", f"medium m cylinders={CYLINDERS} heads={HEADS}")
        self.lab.say("media/m/defects", OLD)
        self.table = f"{self.lab.folder}/table"
        with open(self.table, "w", encoding="ascii") as table:
            table.write("CYL HD BFI\n")
            for row in range(ROWS):
                table.write(f"{row % CYLINDERS} {row // CYLINDERS % HEADS} {row // (CYLINDERS * HEADS)}\n")
        self.command = [PLATTER, "defects", self.lab.db, "m", self.table]

    def flaws(self) -> list[str]:
        """As the database has them. A mount must show the same."""
        text: str = platter("cat", self.lab.db, "media/m/defects", text=True).stdout
        if self.lab.daemon:
            self.assertEqual(self.lab.text("media/m/defects"), text)
        return [line.split(" #")[0] for line in text.splitlines()]

    def reset(self) -> None:
        self.assertEqual(platter("put", self.lab.db, "media/m/defects", input=OLD, text=True).returncode, 0)

    def run_on_full_disk(self) -> "subprocess.CompletedProcess[str]":
        limit_file_size(self.lab.daemon.pid)
        return subprocess.run(self.command, capture_output=True, text=True, check=False)

    def test_a_signal_at_any_moment(self) -> None:
        start = time.monotonic()
        subprocess.run(self.command, stdout=subprocess.DEVNULL, check=True)
        whole = time.monotonic() - start
        self.assertEqual(len(self.flaws()), 1 + ROWS)
        self.reset()
        for share in (0.3, 0.5, 0.65, 0.8):
            for number in (signal.SIGINT, signal.SIGKILL):
                with subprocess.Popen(self.command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
                    time.sleep(share * whole)
                    process.send_signal(number)
                added = len(self.flaws()) - 1
                if number == signal.SIGINT:
                    self.assertEqual(added, ROWS if process.returncode == 0 else 0)
                self.assertIn(added, (0, ROWS))
                self.reset()

    def test_a_full_disk(self) -> None:
        result = self.run_on_full_disk()
        self.assertEqual(result.returncode, FAILED)
        self.assertIn("No flaw was added", result.stderr)
        self.assertEqual(self.flaws(), [OLD])
        # The list must not wait in the daemon and arrive once there is room.
        if self.lab.daemon:
            resource.prlimit(self.lab.daemon.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
            self.lab.remount()
        self.assertEqual(self.flaws(), [OLD])

    def test_a_list_that_the_medium_cannot_hold(self) -> None:
        # Alone it is within the limit, so only the writer can refuse it, at its last flaw.
        lines = "cyl=1 head=1 byte=1\nscatter count=999999 bits=1-4000"
        result = platter("defects", self.lab.db, "m", "-", input=lines, text=True)
        self.assertEqual(result.returncode, FAILED)
        self.assertIn("line 2: too many flaws", result.stderr)
        self.assertEqual(self.flaws(), [OLD])

    def test_the_status_is_true_when_output_fails(self) -> None:
        with open("/dev/full", "wb") as full:
            result = subprocess.run(self.command, stdout=full, stderr=subprocess.PIPE, check=False)
        self.assertEqual((result.returncode, len(self.flaws())), (0, 1 + ROWS))

    def test_our_own_file_goes_to_another_medium(self) -> None:
        lines = "scatter count=50 kind=weak p=0.3 seed=4\nscratch cyl=1-3 head=2 byte=7 kind=soft"
        platter("put", self.lab.db, "media/m/defects", "--append", input=lines, text=True)
        platter("put", self.lab.db, "ctl", input=f"medium n cylinders={CYLINDERS} heads={HEADS}", text=True)
        kept = platter("cat", self.lab.db, "media/m/defects").stdout
        source = f"{self.lab.mnt}/media/m/defects" if self.lab.daemon else "-"
        result = platter("defects", self.lab.db, "n", source, input=kept)
        self.assertEqual((result.stdout, result.stderr), (b"medium n flaws=54 type=defects\n", b""))
        self.assertEqual(platter("cat", self.lab.db, "media/n/defects").stdout, kept)


class Unmounted(Mounted):
    def setUp(self) -> None:
        super().setUp()
        self.lab.unmount()

    def run_on_full_disk(self) -> "subprocess.CompletedProcess[str]":
        self.assertLess(os.path.getsize(self.lab.db), SIZE_LIMIT)
        return subprocess.run(self.command, capture_output=True, text=True, check=False, preexec_fn=limit_file_size)


if __name__ == "__main__":
    main()
