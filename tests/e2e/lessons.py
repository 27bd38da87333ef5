"""What teaches a chip, on a real mount: examples/, setup, program, parameters, and the keys and hints of state."""
import errno
import os
import random
import re
import subprocess

from lab import CHIPS, Case, main

EXAMPLES = ["format", "write", "read", "correct"]
BOARDS = ["hd63463", "hd63463 bus=16", "hd64950", "hd64950 bus=8", "um83c001", "um83c001 xtal=15000000", "am9580",
          "am9590", "am9580 bus=8 memory=1024", "clsh366", "clsh366 bus=8", "clsh366 host=xt",
          "clsh366 firmware=none ram=8k", "clsh366 host=xt firmware=none"]
SECTORS = {"hd63463": 32, "hd64950": 34, "um83c001": 26, "am9580": 17, "am9590": 17, "clsh366": 26}
SPECIFY = "0x1e 2 1 1 0x12 0x66 3 31 0x21 10 13 12 2 0x66 2 0x66".split()
DPB = "c022 6702 04 11 00 80 2c01 ffff 0a01 0000 100d030d0314 0000"


class Bench(Case):
    made = 0

    def board(self, keys, cylinders=40):
        """Makes a controller with a blank medium of its chip's kind, and goes there."""
        self.made += 1
        self.name = f"c{self.made}"
        kind = CHIPS.get(keys.split()[0], "")
        self.lab.say("ctl", f"controller {self.name} chip={keys}",
                     f"medium {self.name} cylinders={cylinders} heads=2 {kind}")
        self.say("drive0/medium", self.name)

    def say(self, path, *lines):
        self.lab.say(f"{self.name}/{path}", *lines)

    def text(self, path):
        return self.lab.text(f"{self.name}/{path}")

    def shell(self, line):
        return subprocess.run(["bash", "-ec", line], cwd=f"{self.lab.mnt}/{self.name}", capture_output=True, text=True,
                              check=False)

    def bus(self, script):
        try:
            self.say("bus", script if "\n" in script else script.replace(";", "\n"))
        except OSError:
            self.fail(self.lab.text("errors").splitlines()[-1])

    def example(self, name, until=None):
        script = self.text(f"examples/{name}")
        self.bus(script[:script.index(until)] if until else script)

    def add_flaw(self):
        line, = re.findall(r"^# +(echo .*defects)$", self.text("examples/correct"), re.M)
        self.assertEqual(self.shell(line).returncode, 0)

    def keys(self, path):
        pairs = [line.split("=", 1) for line in self.text(path).splitlines()]
        keys = [key for key, _ in pairs]
        self.assertEqual([key for key in keys if keys.count(key) > 1] if len(set(keys)) < len(keys) else [], [])
        return dict(pairs)

    def assert_keys(self, wanted):
        got = self.keys("parameters")
        self.assertEqual({key: got.get(key) for key in wanted}, wanted)

    def assert_hint(self, *phrases):
        for phrase in phrases:
            self.assertIn(phrase, self.keys("state")["hint"])


class Examples(Bench):
    def run_all(self):
        for name in EXAMPLES:
            if name == "correct":
                self.add_flaw()
            self.example(name)

    def test_each_board_formats_writes_reads_and_corrects_from_its_examples_alone(self):
        for keys, mode in ((keys, mode) for keys in BOARDS for mode in ("instant", "manual")):
            with self.subTest(keys=keys, mode=mode):
                self.board(keys)
                self.assertEqual(sorted(os.listdir(f"{self.lab.mnt}/{self.name}/examples")), sorted(EXAMPLES))
                self.say("clock", f"mode={mode}")
                self.run_all()
                verdicts = [row[5:7] for row in self.lab.rows(f"{self.name}/drive0/tracks/0/0/map")]
                good = [["ok", "ok"]] * SECTORS[keys.split()[0]]
                self.assertEqual(verdicts, good[:1] + [["ok", "corrected"]] + good[2:])
                kinds = [word for row in self.lab.rows(f"{self.name}/drive0/tracks/0/0/fields") for word in row[:4]]
                self.assertGreaterEqual(kinds.count("data"), len(good))
                self.run_all()
                self.assertIn(f"mode={mode}", self.text("clock"))

    def test_they_and_our_driver_take_turns(self):
        for keys in (keys for keys in BOARDS if "none" not in keys):
            with self.subTest(keys=keys):
                self.board(keys, cylinders=6)
                self.say("drive0/format", "default")
                layout = self.lab.keys(f"{self.name}/drive0/format")
                self.say("clock", "mode=manual")
                for name in EXAMPLES:
                    self.say(f"drive0/sectors/5/1/{layout['first_sector']}", "far away")
                    if name == "correct":
                        self.add_flaw()
                    self.example(name)
                size = layout["sector_size"]
                data = self.lab.read(f"{self.name}/drive0/disk.img", 2 * size)
                self.assertEqual((data[:6], data[size:size + 6]), (b"Hello\n", b"World\n"))

    def test_they_fail_when_the_track_is_not_as_they_say(self):
        for keys in BOARDS:
            with self.subTest(keys=keys):
                self.board(keys)
                for name, before in ("write", None), ("read", "format"), ("correct", "write"):
                    if before:
                        self.example(before)
                    with self.assertRaises(OSError, msg=name):
                        self.say("bus", self.text(f"examples/{name}"))

    def test_their_traces_replay_in_manual_time(self):
        for chip in CHIPS:
            with self.subTest(chip=chip):
                self.board(chip)
                self.say("clock", "mode=manual")
                for name in EXAMPLES[:3]:
                    self.example(name)
                trace, clock, cells = self.text("trace"), self.text("clock"), f"{self.name}/drive0/tracks/0/0/cells"
                self.board(chip)
                self.bus(trace)
                self.assertEqual(self.text("clock"), clock)
                self.assertEqual(self.lab.read(f"{self.name}/drive0/tracks/0/0/cells"), self.lab.read(cells))

    def test_repeats_and_waits_for_dma_are_bounded(self):
        self.board("hd63463")
        self.bus("repeat 3 w dtr 1 2")
        self.assert_keys({"pb.given": "6"})
        for line, code in [("repeat 2 advance 1s", errno.EINVAL), ("repeat 2 repeat 2 w dtr 0", errno.EINVAL),
                           ("repeat", errno.EINVAL), ("repeat 999999 w dtr 0", errno.ERANGE),
                           ("wait dw", errno.EINVAL), ("wait dw 00", errno.ETIMEDOUT), ("wait dr 1", errno.ETIMEDOUT)]:
            with self.refused(code):
                self.say("bus", line)
        self.assert_keys({"pb.given": "6"})

    def test_the_arithmetic_in_a_comment_gives_what_it_says(self):
        self.board("um83c001")
        lines, printed = re.search(r"^(#   S=.*\n#   printf.*\n)# That prints (\w+ \w+)\.",
                                   self.text("examples/correct"), re.M).groups()
        self.assertEqual(self.shell(lines.replace("#   ", "")).stdout.strip(), printed)
        shift, pattern = (int(word, 0) for word in printed.split())
        self.assertEqual((pattern << shift).to_bytes(519, "big"), b"\x00\x03\xe0" + bytes(516))

    def test_setup_is_commented_and_works_on_a_blank_medium(self):
        for chip, mode in ((chip, mode) for chip in CHIPS for mode in ("instant", "manual")):
            with self.subTest(chip=chip, mode=mode):
                self.board(chip, cylinders=2)
                self.say("clock", f"mode={mode}")
                script = self.text("drive0/setup")
                self.assertRegex(script, r"(?m)^(w|r|reset)\b.*\n(advance .*\n)?# \w.*\n(w|r|mw) ")
                self.bus(script)
                self.assertEqual(self.keys("state")["command"], "none")
                view = "program" if chip in ("hd64950", "clsh366") else "parameters"
                quoted = re.findall(r"^#   (.*)", script[script.index("# That leaves"):], re.M)
                self.assertEqual(quoted, [line for line in self.text(view).splitlines() if line[0] != "#"])
                self.say("drive0/format", "default")
                self.assertEqual(script.split("# That leaves")[1], self.text("drive0/setup").split("# That leaves")[1])


class Program(Bench):
    STORES = {"hd64950": ("buffers/program", 96), "clsh366": ("buffers/wcs", 124)}

    def store(self, chip, data=None):
        path = f"{self.name}/{self.STORES[chip][0]}"
        return self.lab.write(path, data) if data else self.lab.read(path)

    def test_it_goes_round_by_the_tools_that_people_use(self):
        saved = f"{self.lab.folder}/saved"
        for chip, (_, size) in self.STORES.items():
            self.board(chip)
            for seed, line in enumerate([f"cat {saved} > program", f"cp {saved} program", f"tac {saved} >> program",
                                         f"sed 's/$/\\r/' {saved} | tr a-z A-Z | dd of=program bs=7",
                                         f"while read -r line; do echo \"$line\"; done < {saved} > program"]):
                data = random.Random(seed).randbytes(size)
                self.store(chip, data)
                self.shell(f"cat program > {saved}")
                self.store(chip, bytes(size))
                self.assertEqual(self.shell(line).returncode, 0, line)
                self.assertEqual(self.store(chip), data, line)

    def test_sed_edits_it_in_place(self):
        self.board("hd64950")
        self.say("program", "WPAI length=7", "WDTP+JMP length=513")
        self.assertEqual(self.shell("sed s/=513/=257/ program > program").returncode, 0)
        self.assertEqual(self.store("hd64950"), bytes.fromhex("180007 cd0101") + bytes(90))

    def test_the_present_word_is_marked(self):
        self.board("hd64950")
        self.bus("w indirect/fbp 9")
        self.assertEqual(re.findall(r"^(\w+):.*#.*present", self.text("program"), re.M), ["0x09"])
        self.board("clsh366 firmware=none")
        self.assertEqual(re.findall(r"^(\w+):.*#.*present", self.text("program"), re.M), [])
        self.say("program", "4: OUTPUT", "next=5")
        self.bus("w local/59 0;w local/71 0;w local/79 4")
        self.assertEqual(re.findall(r"^(\w+):.*#.*present", self.text("program"), re.M), ["0x05"])

    def test_a_refusal_takes_back_the_lines_before_it(self):
        self.board("hd64950")
        self.say("program", "SKIP length=9")
        before = self.store("hd64950")
        with self.lab.open(f"{self.name}/program", os.O_WRONLY | os.O_TRUNC) as fd:
            os.write(fd, b"# mine\nWPAI length=4\n")
            self.assertNotEqual(self.store("hd64950"), before)
            with self.refused(errno.EINVAL):
                os.write(fd, b"WPTM length=4\n")
            with self.refused(errno.EINVAL):
                os.write(fd, b"WPTN length=4\n")
        self.assertEqual(self.store("hd64950"), before)
        self.assertIn("line 3: 'WPTM' is no mnemonic", self.lab.text("errors"))

    def test_a_trace_replays_what_was_assembled(self):
        self.board("hd64950")
        self.say("program", "WPAI length=9 pattern=0x5a", "END")
        self.bus("w cmr start;r cend")
        trace = self.text("trace")
        self.board("hd64950")
        self.bus(trace)
        self.assertEqual(self.lab.read(f"{self.name}/drive0/tracks/0/0/bytes", 10), b"\x5a" * 9 + b"\0")

    def test_each_chip_has_one_of_the_two_files(self):
        for chip in CHIPS:
            self.board(chip)
            found = {"program", "parameters"} & set(os.listdir(f"{self.lab.mnt}/{self.name}"))
            self.assertEqual(found, {"program" if chip in self.STORES else "parameters"})


def iopb(address, code, following=0, options=0, rest=""):
    block = following.to_bytes(4, "little") + bytes([7, 0, options, code]) + bytes.fromhex(rest)
    return f"mw {address} {block.ljust(20, bytes(1)).hex()}"


class Parameters(Bench):
    def test_the_hd63463s_block_as_it_stands(self):
        self.board("hd63463")
        self.assert_keys({"specified": "0", "pb.holds": "nothing"})
        self.bus(f"w dtr {' '.join(SPECIFY)}")
        self.assert_keys({"specified": "0", "pb.given": "16", "pb.as_specify.nc": "614 (615 cylinders)"})
        self.bus("w cmr specify;w cmr recall;w dtr 0 0 1 2")
        self.assert_keys({"specify.om0": "0x1e PADP ECD CRCP CRCI", "specify.rl": "1 (256 bytes a sector)",
                          "specify.to": "4 (40 ms)", "specify.gpl3": "12 (15 bytes of gap 3)",
                          "pb.as_seek.ncah": "0x01", "pb.as_read_erroneous_data.scntl": "0x02"})
        self.bus("mode manual;w dtr 3 4 0 6;w cmr read_data")
        self.assert_keys({"pb.holds": "parameters", "pb.command": "read_data", "pb.lcal": "0x02", "pb.lha": "0x03",
                          "pb.lsa": "0x04", "pb.scntl": "0x06", "pb.ssb": None})
        self.bus("wait str &BSY=0;r dtr =0")
        self.assert_keys({"pb.holds": "results", "pb.ssb": "0x58 TOV", "pb.lsa": "0x04"})
        self.bus("r dtr =0x58;mode instant;w cmr recall;w dtr 0;w cmr check_drive")
        self.assert_keys({"pb.dst0": "0xe0 READY SCP TRK0"})

    def test_the_um83c001s_track(self):
        self.board("um83c001")
        self.example("format")
        places = [int(row[0]) for row in self.lab.rows(f"{self.name}/drive0/tracks/0/0/map")]
        self.assert_keys({"data_bytes": "512", "sector_bytes": str(places[2] - places[1]),
                          "id_plo": "0x09 (10 bytes)", "recording_code": "0xa6 (RLL 2,7)",
                          "data_ecc": "0x06 (7 bytes, of a code of 56 bits)",
                          "id_start": "0x01 (the ID is cylinder_hi cylinder_lo head sector)"})

    def test_the_am9580s_chain_and_blocks(self):
        self.board("am9580")
        self.assert_keys({"chain.iopbs": "0", "dpb0.loaded": "0", "srbs.written": "0"})
        self.example("format")
        self.example("write")
        self.add_flaw()
        self.example("correct", until="r 1:8")
        self.assert_keys({"chain.iopbs": "3", "chain.present": "iopb2", "chain.end": "last", "iopb0.dpb.heads": "4",
                          "iopb1.code": "0x08 restore", "iopb2.options": "0x40 SE", "iopb2.sector": "1",
                          "iopb2.destination": "0x00000200", "dpb0.cylinders": "615", "dpb0.sector_size": "512",
                          "dpb0.gap3": "20", "dpb1.loaded": "0", "srbs.written": "1", "srb0.at": "0x000000e0",
                          "srb0.id": "3", "srb0.code": "0x17 data not recovered", "srb0.sector": "1",
                          "srb0.fatal": "1"})
        self.assertEqual(self.text("pins/irq"), "1\n")
        self.bus("mw 0xe2 1c")
        self.assert_keys({"srb0.code": "0x1c unknown"})

    def test_chains_and_maps_that_loop_or_run_wild_end(self):
        self.board("am9580 memory=65536")
        self.bus(f"{iopb(32, 14, 64)};{iopb(64, 12, 32, 8, '00' * 8 + '80')};mw 128 80000000 0080 34120000;w nbp_lo 32")
        self.assert_keys({"chain.iopbs": "2", "chain.end": "loop 0x00000020", "iopb1.map0.address": "0x00001234",
                          "iopb1.map.end": "loop 0x00000080"})
        self.bus(iopb(64, 0x77, 65530))
        self.assert_keys({"chain.end": "outside_memory 0x0000fffa", "iopb1.code": "0x77 illegal"})
        self.bus(";".join(iopb(32 * n, 14, 32 * n + 32) for n in range(1, 400)))
        self.assert_keys({"chain.iopbs": "256", "chain.end": "not_shown 0x00002020"})
        self.board("am9580")
        draw = random.Random(1)
        for _ in range(20):
            words = (draw.choice([0, draw.randrange(1024), draw.randrange(18) << 24 | 0xff0000, 0xfffffff0])
                     for _ in range(256))
            self.bus(f"mw 0 {b''.join(word.to_bytes(4, 'little') for word in words).hex()};w nbp_lo 4")
            self.assertIn("chain.end", self.keys("parameters"))


class State(Bench):
    def test_no_key_comes_twice_and_looking_changes_nothing(self):
        for keys in BOARDS[:1] + BOARDS[2::2] + ["clsh366", "clsh366 host=xt"]:
            with self.subTest(keys=keys):
                self.board(keys)
                self.say("clock", "mode=manual")
                views = ["state"] + ["parameters"] * os.path.exists(f"{self.lab.mnt}/{self.name}/parameters")
                for name in EXAMPLES:
                    if name == "correct":
                        self.add_flaw()
                    for part in re.split(r"(?m)^(?=wait )", self.text(f"examples/{name}")):
                        self.bus(part)
                        for view in views:
                            self.assertTrue(self.keys(view))
                        self.assertEqual(list(self.keys("state"))[-1], "hint")

    def test_command_is_still_the_one_in_flight(self):
        self.board("clsh366")
        self.bus("w command identify")
        state = self.keys("state")
        self.assertEqual((state["command"], state["command_register"]), ("identify", "0xec"))

    def specify(self, **changes):
        values = [changes.get(f"b{n}", value) for n, value in enumerate(SPECIFY)]
        self.bus(f"w cmr recall;w dtr {' '.join(values)};w cmr specify")

    def test_slips_on_the_hd63463(self):
        self.board("hd63463")
        self.specify(b8="0x27")
        self.assert_hint("byte 8 is illegal", "RL")
        self.specify(b4="2")
        self.assert_hint("byte 4 is illegal", "TO")
        self.specify(b15="")
        self.assert_hint("got 15 parameter bytes, and needs 16")
        self.specify()
        self.bus("w dtr 0")
        self.assert_hint("is lost", "Recall was forgotten")
        self.bus("w cmr recalibrate")
        self.assert_hint("PER", "Recall was forgotten")
        for script, phrase in [("0 0;w cmr seek", "got 2 parameter bytes, and needs 4"),
                               ("0 0 3 0;w cmr seek", "bytes 2 and 3, NCA, are 768, and NC is 614"),
                               ("2;w cmr recalibrate", "byte 0, US, is unit 2"),
                               ("0 4 0 0 4 0 0 1;w cmr read_data", "byte 1, PHA"),
                               ("0 0 0 9 0 0 0 1;w cmr read_data", "LCA is 9 but the heads are on cylinder 0"),
                               ("0 0 0 0 1 0 0 1;w cmr read_data", "LHA is 1 but PHA selects head 0"),
                               ("0;mode manual;w cmr recalibrate seek", "0xc0 came during BSY")]:
            self.bus(f"w cmr recall;w dtr {script}")
            self.assert_hint(phrase)

    def test_slips_on_the_am9580(self):
        self.board("am9580")
        load = f"{iopb(32, 0, rest='00' * 8 + '80')};mw 128 {DPB}"
        for script, phrase in [("", "all zeros"), (iopb(32, 0x12), "byte 7, its code, is 0x12"),
                               (iopb(32, 12, rest="02"), "drive 2, which has had no Load"),
                               (f"{load};mw 128 02", "byte 0 asks for ESDI"), (f"{load};mw 129 03", "byte 1 has 3"),
                               (f"{load};mw 130 0000", "bytes 2 and 3"), (f"{load};mw 132 00", "byte 4, the heads"),
                               (f"{load};mw 133 00", "byte 5, the sectors"), (f"{load};mw 150 11", "byte 22"),
                               (load, "the chain is done"), (iopb(32, 0x10), "is ESDI Channel"),
                               (iopb(32, 12, rest="00 00 0000 00 00 01"), "the track is blank")]:
            self.bus(f"{script};w nbp_lo 32;w srp_lo 512;w srl 1;w command start_chain")
            self.assert_hint(phrase)
        self.bus(f"{iopb(32, 8)};w command start_chain")
        self.assertNotIn("blank", self.keys("state")["hint"])

    def test_slips_on_the_other_chips(self):
        for keys, script, phrase in [
            ("hd64950", "", "fbp on END"), ("hd64950", "w indirect/fmtb1 8", "all of fmtb1"),
            ("hd64950", "w indirect/mdr4 0;w indirect/fbp 0;w cmr start", "HS in mdr4"),
            ("hd64950", "w indirect/dam0 0xa3;w indirect/fbp 0;w cmr start", "no sync byte"),
            ("um83c001", "w indirect/cylinder_lo 3;w indirect/disk_op read_data", "does not seek"),
            ("um83c001", "w indirect/head 1;w indirect/disk_op read_data", "select that head"),
            ("um83c001", "w indirect/f8 0xfb;w indirect/disk_op read_data", "not its data mark"),
            ("um83c001", "mode manual;w indirect/disk_op read_data;advance 40ms", "within its time"),
            ("clsh366", "w sector 0;w count 1;w command read_dma", "count from 1"),
            ("clsh366", "w cyl_low 1;w count 1;w command read_dma", "format a blank track"),
            ("clsh366", "w command read_multiple", "SET MULTIPLE"), ("clsh366", "w drive_head 0xb0", "drive1"),
            ("clsh366 host=xt", "w select 0;w data 0x1f 0 0 0 0 0;r data =2", "Request Sense"),
            ("clsh366 firmware=none", "w local/6a 99;w local/79 0", "two index pulses"),
        ]:
            with self.subTest(keys=keys, script=script):
                self.board(keys)
                for name in EXAMPLES[:3]:
                    self.example(name)
                self.bus(script)
                self.assert_hint(phrase)

    def test_a_syndrome_that_waits(self):
        for keys, stops in {"hd63463": ["w cmr recall\nw dtr 0 0 ", "w cmr check_ecc"], "um83c001": ["r data"],
                            "hd64950": ["w indirect/str1", "w indirect/srlh"], "am9580": ["mr 0xe0"],
                            "clsh366 firmware=none": ["r local/72"]}.items():
            self.board(keys)
            self.example("format")
            self.example("write")
            self.assertNotIn("syndrome", self.keys("state")["hint"])
            self.add_flaw()
            for stop in stops:
                self.example("correct", until=stop)
                self.assert_hint("syndrome waits")
            self.example("correct")
            self.assertNotIn("syndrome", self.keys("state")["hint"])

    def test_settings_that_our_driver_has_replaced(self):
        for chip, change, name in [("hd63463", "", "Specify"), ("hd64950", "", "program"),
                                   ("um83c001", "w indirect/id_plo 8", "track registers"),
                                   ("am9580", "", "drive parameter block")]:
            with self.subTest(chip=chip):
                self.board(chip, cylinders=2)
                self.say("drive0/format", "default")
                self.bus("advance 1ms")
                self.say("drive0/sectors/1/0/1", "ours")
                self.assertNotIn("replaced", self.keys("state")["hint"])
                self.example("format")
                self.bus(change)
                for _ in range(2):
                    self.say("drive0/sectors/1/0/1", "ours")
                    self.bus("advance 1ms")
                    self.assert_hint(f"our driver replaced your {name}")
                self.example("format")
                self.bus(change)
                self.assertNotIn("replaced", self.keys("state")["hint"])

    def test_settings_like_our_drivers_are_the_users_after_a_reset(self):
        for chip in "hd63463", "am9580":
            with self.subTest(chip=chip):
                self.board(chip, cylinders=2)
                self.say("drive0/format", "default")
                self.example("format")
                self.say("drive0/sectors/1/0/1", "ours")
                self.assert_hint("replaced")
                self.say("pins/reset", "1")
                self.bus(self.text("drive0/setup"))
                self.assertNotIn("replaced", self.keys("state")["hint"])

    def test_a_search_that_fails_for_a_setting_names_the_setting(self):
        for chip, right, wrong, path, phrase in [
            ("hd64950", "|CRCI", "", "state", "mdr2"),
            ("um83c001", "0xfe 0xf8", "0xfd 0xf8", "trace.txt", "identifier is 0xfd"),
        ]:
            with self.subTest(chip=chip):
                self.board(chip)
                self.example("format")
                script = self.text("examples/read").replace(right, wrong)
                with self.assertRaises(OSError):
                    self.say("bus", script)
                self.assertIn(phrase, self.text(path))


if __name__ == "__main__":
    main()
