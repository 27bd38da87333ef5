"""Tracks from real drives decode, through `bytes`, to the data and check bytes that were recorded for them."""
import glob
import hashlib
import json
import os
import sys

import recorder
from lab import Case, main, platter

TRACKS = sorted(glob.glob(os.path.join(os.environ.get("PLATTER_VECTORS", ""), "tracks", "*.json")))


def emu(cells, rate):
    cells += bytes(-len(cells) % 4)
    return recorder.emu(["".join(f"{byte:08b}" for byte in cells)], cell_rate=2 * rate)


class RealTracks(Case):
    def test_each_decodes_and_its_encoding_is_recognised(self):
        for path in TRACKS:
            with open(path, encoding="utf-8") as file, open(path[:-4] + "cells", "rb") as cells:
                track, name = json.load(file), os.path.basename(path)[:-5]
                with open(f"{self.lab.folder}/t.emu", "wb") as out:
                    out.write(emu(cells.read(), track["rate"]))
            with self.subTest(name):
                self.assertEqual(platter("import", self.lab.db, name, f"{self.lab.folder}/t.emu").returncode, 0)
                info = self.lab.keys(f"media/{name}/info")
                self.assertEqual((info["encoding"], info.get("table"), info["rpm"]), (track["encoding"], track.get("table"), track["rpm"]))
                decoded, layout = self.lab.read(f"media/{name}/tracks/0/0/bytes"), track["layout"]
                for sector in track["sectors"]:
                    start = (sector["id_cell"] + layout["id"]["first_byte_at"]) // 16
                    self.assertTrue(decoded[start:].hex().startswith(sector["id"] + sector["id_check"]), sector)
                    start = (sector["data_cell"] + layout["data"]["first_byte_at"]) // 16 + len(layout["data"]["lead_bytes"]) // 2
                    end = start + layout["data"]["size"]
                    self.assertIn(hashlib.sha256(decoded[start:end]).hexdigest(), sector.values())
                    self.assertTrue(decoded[end:].hex().startswith(sector["data_check"]), sector)


if __name__ == "__main__":
    if not TRACKS:
        print("SKIP: $PLATTER_VECTORS does not name the folder of test vectors")
        sys.exit(77)
    main()
