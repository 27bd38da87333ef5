"""Names, masks and waits in `bus` and `regs/`; `until` and `speed` in `clock`; and each controller's README.
Numbers are the datasheets', and times follow from 3600 turns a minute."""
import errno
import os
import re
import time

from lab import CHIPS, Case, main

TURN = 16666667
# With the driver's set-up done, each begins to write sector 3 of track 0/0, and has its data.
WRITES = {
    "hd63463": ["w dtr 0 0 0 0 0 3 0 1", "w cmr write_data", "wait dw " + "ab" * 256],
    "hd64950": [
        "w indirect/idr1 0",
        "w indirect/idr2 0",
        "w indirect/idr3 0",
        "w indirect/idr4 3",
        "w indirect/scnt 1",
        "w indirect/lpcnt 0",
        "w indirect/fbp 7",
        "w cmr start",
        "wait dw " + "ab" * 512,
    ],
    "um83c001": ["w address cylinder_hi|auto_increment", "w data 0 0 0 3 0 0 0 write_data"],
    "clsh366": [
        "w drive_head 0xa0",
        "w cyl_high 0",
        "w cyl_low 0",
        "w sector 3",
        "w count 1",
        "w command write_dma",
        "wait dw " + "ab" * 512,
    ],
    "am9580": [
        "mw 0x100 00000000 0000 00 0d 00 00 0000 03 00 01 00 00100000",
        "mw 0x1000 " + "ab" * 512,
        "w nbp_lo 0x100",
        "w srp_lo 0x200",
        "w srl 4",
        "w command start_chain",
    ],
}


class Bench(Case):
    def bench(self, chip, controller="", **more):
        self.name = f"c{len(os.listdir(self.lab.mnt))}"
        return self.lab.rig(self.name, chip, CHIPS[chip], controller=controller, **more)

    def run_lines(self, *lines):
        self.lab.say(f"{self.name}/bus", *lines)
        return self.lab.text(f"{self.name}/bus")

    def clock(self, *lines):
        self.lab.say(f"{self.name}/clock", *lines)
        return self.lab.keys(f"{self.name}/clock")["now"]

    def set_up(self):
        self.lab.write(f"{self.name}/bus", self.lab.read(f"{self.name}/drive0/setup"))

    def last_cycles(self, count):
        return [line for line in self.lab.text(f"{self.name}/trace").splitlines() if line[0] != "#"][-count:]

    def refuses(self, code, path, line, *words):
        with self.subTest(line=line):
            with self.refused(code):
                self.lab.say(f"{self.name}/{path}", line)
            for word in words:
                self.assertIn(word, self.lab.text("errors").splitlines()[-1])


class Names(Bench):
    def test_commands_and_bits_have_their_datasheets_numbers(self):
        for chip, keys, lines in (
            (
                "hd63463",
                "",
                {"w cmr read_data": "w cmr 0x40", "W CMR Write_Format": "w cmr 0xa3", "w 0 recall": "w cmr 0x08"},
            ),
            (
                "hd64950",
                "",
                {
                    "w indirect/mdr1 DMA|NIMK": "w indirect/mdr1 0x24",
                    "w indirect/mdr1 b8 | 1": "w indirect/mdr1 0x41",
                    "w ar mdr2": "w ar 0x2f",
                    "w dtr ECCI|CRCI": "w dtr 0x30",
                    "w cmr stecc": "w cmr 0x02",
                    "w indirect/fmtb1 VID|RTY": "w indirect/fmtb1 0x5e",
                },
            ),
            (
                "um83c001",
                "",
                {
                    "w indirect/disk_op no_op": "w indirect/disk_op 0x80",
                    "w address step|auto_increment": "w address 0x9f",
                },
            ),
            (
                "clsh366",
                "",
                {
                    "w command identify": "w command 0xec",
                    "w control NIEN": "w control 0x02",
                    "w local/79 stop": "w local/79 0x1f",
                },
            ),
            ("clsh366", "host=xt", {"w data request_sense": "w data 0x03"}),
            ("am9580", "", {"w command resume": "w command 0x0002", "w mode L|IM1|DW0": "w mode 0x10c0"}),
        ):
            self.bench(chip, keys)
            for line, cycle in lines.items():
                with self.subTest(chip=chip, line=line):
                    self.run_lines(line)
                    self.assertEqual(self.last_cycles(1), [cycle])

    def test_regs_takes_them_too(self):
        self.bench("hd64950")
        self.lab.say(f"{self.name}/regs/indirect/mdr1", "DMA|NIMK")
        self.assertEqual(self.lab.text(f"{self.name}/regs/indirect/mdr1"), "0x24\n")

    def test_a_wrong_name_makes_no_cycle(self):
        self.bench("hd63463", "bus=16")
        self.run_lines("r str")
        self.refuses(errno.EINVAL, "bus", "w cmr recall read_dta", "read_dta", "read_data")
        self.refuses(errno.EINVAL, "regs/cmr", "BSY", "BSY")
        self.refuses(errno.EINVAL, "bus", "w cmr recall|", "lacks a value")
        self.refuses(errno.EINVAL, "bus", "w cmr e8", "0xe8")
        self.refuses(errno.EINVAL, "bus", "r str:16 &BSY=0", "8 bits")
        self.assertEqual(self.last_cycles(1), ["r str =0x00"])
        self.bench("um83c001")
        self.refuses(errno.EINVAL, "bus", "w address BUSY", "BUSY")

    def test_a_refusal_names_its_line_whatever_the_line_ends(self):
        self.bench("hd63463")
        for end in "\n", "\r\n", "\r":
            with self.refused(errno.EBADMSG):
                self.lab.write(f"{self.name}/bus", end.join(["# first", "r str", "", "", "r str =1", ""]).encode())
            self.assertIn("EBADMSG: line 5, command 2: ", self.lab.text("errors").splitlines()[-1])

    def test_masks(self):
        self.bench("hd63463")
        self.assertEqual(
            self.run_lines("w cmr abort", "r str &0x80=0", "r str & CPR|ABN = CPR|ABN", "r str =CPR|CED|ABN"),
            "str=0x64\n" * 3,
        )
        self.refuses(errno.EBADMSG, "bus", "r str &0x40=0", "0x64", "0x40")
        self.refuses(errno.EINVAL, "bus", "r str &0x80=1", "never")
        for line in "r str &0x80", "r str &=0", "r str =", "r str 0x64", "r &1=1":
            self.refuses(errno.EINVAL, "bus", line, "r REG")

    def test_memory_and_buffers_are_read(self):
        self.bench("am9580", "memory=4096")
        self.assertEqual(
            self.run_lines(
                "mw 4093 0a0b0c", "mr 4092 4", "mr 0xffe 2 =0b 0c", "bw buffer1 511 77", "br buffer1 511 1 =77"
            ),
            "memory=000a0b0c\nmemory=0b0c\nbuffer1=77\n",
        )
        self.refuses(errno.EBADMSG, "bus", "mr 4094 2 =0b0d", "byte 1")
        self.refuses(errno.ERANGE, "bus", "mr 4094 3", "4096")
        self.refuses(errno.ERANGE, "bus", "br buffer1 511 2", "512")
        self.bench("hd63463")
        self.refuses(errno.EINVAL, "bus", "mr 0 1", "no access")

    def test_the_readme_has_every_register_and_bit_and_its_commands_are_the_chips(self):
        for chip, keys, register, count in (
            ("hd63463", "", "cmr", 24),
            ("hd64950", "", "cmr", 5),
            ("um83c001", "", "indirect/disk_op", 15),
            ("clsh366", "", "command", 25),
            ("clsh366", "host=xt", "data", 19),
            ("am9580", "bus=8", "command", 4),
        ):
            with self.subTest(chip=chip, keys=keys):
                self.bench(chip, keys)
                readme = self.lab.text(f"{self.name}/README")
                self.assertLessEqual(max(map(len, readme.splitlines())), 120)
                self.assertTrue(
                    os.path.exists(os.path.join(os.environ["SOURCE"], re.search(r"docs/\w+\.md", readme)[0]))
                )
                root = f"{self.lab.mnt}/{self.name}/regs"
                for folder, _, files in os.walk(root):
                    for file in files:
                        self.assertIn(os.path.relpath(f"{folder}/{file}", root), readme.split())
                commands = re.findall(r"(?m)^  (\w+) +(0x\w+)", readme.split(f"(regs/{register})")[1].split("\n\n")[0])
                self.assertEqual(len(commands), count)
                for command, opcode in commands:
                    self.run_lines("reset", *(["w select 0"] if keys == "host=xt" else []), f"w {register} {command}")
                    self.assertEqual(int(self.last_cycles(1)[0].split()[2], 16), int(opcode, 16))
                    if keys == "host=xt":
                        self.run_lines("w data 0 0 0 1 0")
                    # The chip's own name for what it has decoded is the README's.
                    if chip != "am9580" and command not in ("recall", "abort", "no_op", "load", "store"):
                        self.assertRegex(
                            self.lab.text(f"{self.name}/trace.txt").rsplit(" reset\n")[-1], f"chip +{command} begins"
                        )


class Waits(Bench):
    def test_a_wait_ends_at_the_event_and_replays(self):
        self.bench("hd63463")
        self.lab.remount()
        self.run_lines("mode manual", "w cmr check_ecc", "wait str &BSY=0")
        self.assertEqual(self.clock("mode=manual"), 100 * 125)  # clocks, at 8 MHz
        self.assertEqual(self.run_lines("w cmr abort", "wait irq", "wait irq", "wait str =0x64", "r str"), "str=0x64\n")
        self.assertEqual(self.clock("mode=manual"), 400 * 125)
        first = self.name
        self.lab.say("ctl", "controller twin chip=hd63463")
        self.lab.write("twin/bus", self.lab.read(f"{first}/trace"))
        self.assertEqual(self.lab.read("twin/clock"), self.lab.read(f"{first}/clock"))

    def test_what_changes_with_no_event_is_met_to_the_nanosecond(self):
        self.bench("hd64950")
        start = self.clock("mode=manual")
        self.run_lines("w indirect/tcr 0", "w indirect/tma 100", "wait indirect/tma =40")
        self.assertEqual(self.clock("mode=manual") - start, 60 * 128 * 1000 // 12)  # ticks of 128 clocks, at 12 MHz

    def test_a_wait_makes_no_cycle(self):
        self.bench("clsh366")
        self.run_lines("w command recalibrate", "wait status &BSY=0")
        self.assertEqual(self.lab.text(f"{self.name}/pins/irq"), "1\n")

    def test_limits(self):
        self.bench("hd63463")
        start = self.clock("mode=manual")
        self.refuses(errno.ETIMEDOUT, "bus", "wait irq", "ETIMEDOUT", "irq did not rise", "10000 ms")
        self.refuses(errno.ETIMEDOUT, "bus", "wait str &POL=POL limit=2ms", "str is 0x00", "2 ms")
        self.refuses(errno.ETIMEDOUT, "clock", "until=write_gate limit=1ms", "write gate")
        for code, line in (
            (errno.ERANGE, "wait irq 601s"),
            (errno.EINVAL, "wait"),
            (errno.EINVAL, "wait str"),
            (errno.EINVAL, "wait irk"),
            (errno.EINVAL, "wait cmr =1"),
            (errno.ERANGE, "wait irq=2"),
            (errno.ENOENT, "wait sts =1"),
        ):
            self.refuses(code, "bus", line)
        self.assertEqual(self.clock("mode=manual") - start, 10_003_000_000)


class Clock(Bench):
    def test_until_index(self):
        self.bench("hd63463")
        first = self.clock("mode=manual advance=1ms", "until=index")
        self.assertEqual(first % TURN, 0)
        self.assertEqual(self.clock("until=index"), first + TURN)
        self.lab.say("ctl", "medium slow cylinders=1 heads=1 rpm=3000")
        self.lab.say(f"{self.name}/drive1/medium", "slow")
        self.assertEqual(self.clock("until=index drive=1") % 20_000_000, 0)

    def test_until_a_sector_is_at_its_id_mark(self):
        for chip, byte_time in (
            ("hd63463", 1600),
            ("hd64950", 800),
            ("um83c001", 3200 / 3),
            ("clsh366", 3200 / 3),
            ("am9580", 1600),
        ):
            with self.subTest(chip=chip):
                disk = self.bench(chip, layout="interleave=3")
                disk.read(0)
                byte = next(int(row[0]) for row in self.lab.rows(f"{disk.drive}/tracks/0/0/map") if row[3] == "5")
                first = self.clock("mode=manual until=sector:5")
                self.assertAlmostEqual(first % TURN / byte_time, byte, delta=1)
                self.assertEqual(self.clock("until=sector:5"), first + TURN)
                self.refuses(errno.ENOENT, "clock", "until=sector:99", "no sector 99")

    def test_until_write_gate_stops_before_a_cell_is_written(self):
        for chip, lines in WRITES.items():
            with self.subTest(chip=chip):
                disk = self.bench(chip)
                disk.read(0)
                cells = f"{disk.drive}/tracks/0/0/cells"
                before = self.lab.read(cells)
                for delay, is_harmed in ("0ns", False), ("100us", True):
                    self.clock("mode=instant")
                    self.lab.say(f"{disk.drive}/power", "on")
                    self.set_up()
                    self.run_lines("mode manual", *lines)
                    self.clock("until=write_gate", f"advance={delay}")
                    self.lab.say(f"{disk.drive}/power", "off")
                    self.assertEqual(self.lab.read(cells) != before, is_harmed)
                    self.run_lines("reset")

    def test_until_write_gate_goes_from_sector_to_sector_and_until_irq_to_the_end(self):
        self.bench("hd63463")
        self.set_up()
        self.run_lines("mode manual", "w dtr 0 0 0 0 0 3 0 2", "w cmr write_data", "wait dw " + "ab" * 512)
        first = self.clock("until=write_gate")
        self.assertAlmostEqual(self.clock("until=write_gate") - first, 320 * 1600, delta=100)  # the Archimedes' pitch
        self.assertEqual(self.lab.text(f"{self.name}/pins/irq"), "0\n")
        end = self.clock("until=irq")
        self.assertEqual(self.run_lines("r str"), "str=0x60\n")
        self.assertEqual(self.clock("until=irq"), end)

    def test_a_refused_line_changes_nothing(self):
        self.bench("hd63463")
        before = self.lab.text(f"{self.name}/clock")
        for code, line, word in (
            (errno.EINVAL, "until=noon", "sector:N"),
            (errno.EINVAL, "until=sector:", "sector"),
            (errno.EINVAL, "until=index advance=1ms", "together"),
            (errno.EINVAL, "limit=1s", "until"),
            (errno.EINVAL, "until=irq drive=0", "drive"),
            (errno.ENOMEDIUM, "until=index drive=3", "empty"),
            (errno.ERANGE, "speed=0", "0.000001"),
            (errno.ERANGE, "speed=1001", "1000"),
            (errno.EINVAL, "speed=0,5", "0.01"),
        ):
            self.refuses(code, "clock", f"mode=manual {line}", word)
        self.refuses(errno.EINVAL, "clock", "until=write_gate", "mode=manual")
        self.assertEqual(self.lab.text(f"{self.name}/clock"), before)

    def test_speed_scales_real_time(self):
        disk = self.bench("hd63463")
        for speed in "0.01", "50", "1":
            self.clock(f"mode=real speed={speed}")
            self.assertIn(f"speed={speed}\n", self.lab.text(f"{self.name}/clock"))
            # Each reading of the emulated clock lies between two of the wall's, however slow this machine is.
            walls = [time.monotonic()]
            first = self.clock("mode=real")
            walls.append(time.monotonic())
            time.sleep(0.05)
            walls.append(time.monotonic())
            passed = (self.clock("mode=real") - first) / 1e9 / float(speed)
            walls.append(time.monotonic())
            self.assertTrue(walls[2] - walls[1] <= passed <= walls[3] - walls[0], (speed, passed))
        self.clock("speed=0.1")
        start = time.monotonic()
        self.lab.read(disk.image, 32 * 256)
        self.assertGreater(time.monotonic() - start, 0.95 * TURN / 1e9 / 0.1)


if __name__ == "__main__":
    main()
