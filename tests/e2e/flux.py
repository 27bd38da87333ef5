"""Makes captures for tests, from the formats' definitions and with none of our own code: tracks as strings of cells,
flux as lists of ticks, and the files that hold them."""
import binascii
import functools
import itertools
import random
import struct

MAGIC = b"\xeeMFM\r\n\x1a\0"
A1 = f"{0x4489:016b}"


def crc32_table():
    table = []
    for value in range(256):
        value <<= 24
        for _ in range(8):
            value = (value << 1 ^ (0x140a0445 if value >> 31 else 0)) & 0xffffffff
        table.append(value)
    return table


CRC32 = crc32_table()


def crc32(data):
    value = 0xffffffff
    for byte in data:
        value = (value << 8 & 0xffffffff) ^ CRC32[value >> 24 ^ byte]
    return value


def crc16(data):
    return binascii.crc_hqx(data, 0xffff).to_bytes(2, "big")


@functools.cache
def mfm_byte(before, byte):
    bits = f"{before & 1}{byte:08b}"
    return "".join(("1" if pair == ("0", "0") else "0") + pair[1] for pair in zip(bits, bits[1:]))


def mfm(data, before=0):
    return "".join(itertools.starmap(mfm_byte, zip(bytes([before]) + data, data)))


def fm(data, clock=0xff):
    return "".join(c + d for byte in data for c, d in zip(f"{clock:08b}", f"{byte:08b}"))


class Track:
    """`cells` is one turn. ids[n] and fields[n] are where the ID's mark and the data of its n-th sector begin."""

    def __init__(self, sectors):
        self.sectors, self.cells, self.ids, self.fields = sectors, "", [], []

    def add(self, places, before, after):
        places.append(len(self.cells) + len(before))
        self.cells += before + after

    def fill(self, gap, length):
        self.cells = (self.cells + gap * (length // len(gap)))[:length]
        return self


def wd1003(cylinder, head, sectors):
    """17 sectors of 512 bytes at 5 Mbit/s, with 32 check bits."""
    track = Track(sectors)
    for number, data in enumerate(sectors, 1):
        name = bytes([0xfe, cylinder, 0x20 | head, number])
        track.add(track.ids, mfm(b"\x4e" * 30 + bytes(13)), A1 + mfm(name + crc16(b"\xa1" + name) + bytes(16), 1))
        check = crc32(b"\xa1\xf8" + data).to_bytes(4, "big")
        track.add(track.fields, A1 + mfm(b"\xf8", 1), mfm(data + check + bytes(3)))
    return track.fill(mfm(b"\x4e"), 166666)


def pc_floppy(cylinder, head, sectors, numbers=None):
    """9 sectors of 512 bytes at 250 kbit/s and 300 rpm, with 16 check bits."""
    track = Track(sectors)
    for number, data in zip(numbers or itertools.count(1), sectors):
        name = bytes([0xfe, cylinder, head, number, 2])
        rest = name + crc16(b"\xa1" * 3 + name) + b"\x4e" * 22 + bytes(12)
        track.add(track.ids, mfm(b"\x4e" * 80 + bytes(12)), A1 * 3 + mfm(rest, 1))
        track.add(track.fields, A1 * 3 + mfm(b"\xfb", 1), mfm(data + crc16(b"\xa1\xa1\xa1\xfb" + data) + b"\x4e", 1))
    return track.fill(mfm(b"\x4e"), 100000)


def ibm3740(cylinder, head, sectors, length=83328):
    """26 sectors of 128 bytes in FM, at 250 kbit/s and 360 rpm."""
    track = Track(sectors)
    for number, data in enumerate(sectors, 1):
        name = bytes([cylinder, head, number, 0])
        rest = name + crc16(b"\xfe" + name) + b"\xff" * 11 + bytes(6)
        track.add(track.ids, fm(b"\xff" * 27 + bytes(6)), fm(b"\xfe", 0xc7) + fm(rest))
        track.add(track.fields, fm(b"\xfb", 0xc7), fm(data + crc16(b"\xfb" + data)))
    return track.fill("1", length)


def doubled(cells):
    return "0" + "0".join(cells)


SHAPES = {wd1003: (17, 512), pc_floppy: (9, 512), ibm3740: (26, 128)}


def disk(maker, cylinders, heads, seed, filler=0.0):
    """Tracks by (cylinder, head), and their image. That share of the sectors repeat one byte."""
    chance = random.Random(seed)
    count, size = SHAPES[maker]

    def sector():
        return bytes([chance.choice(b"\0\xe5\x6c")]) * size if chance.random() < filler else chance.randbytes(size)

    tracks = {(c, h): maker(c, h, [sector() for _ in range(count)]) for c in range(cylinders) for h in range(heads)}
    return tracks, b"".join(data for track in tracks.values() for data in track.sectors)


def disturb(cells, at, count, chance, slip=0):
    """Noise in place of so many cells; it has `slip` more than they."""
    noise = "".join("0" * chance.randrange(5) + "1" for _ in range(count + slip))[:count + slip]
    return cells[:at] + noise + cells[at + count:]


def ticks(cells, cell, jitter=0.0, chance=None, shift=0.0):
    """Each reversal is off by `jitter` cells, at random, and moves by `shift` cells towards its longer interval."""
    runs = [len(run) + 1 for run in cells.split("1")[:-1]]
    if not jitter and not shift and cell == int(cell):
        return [run * cell for run in runs]
    times = itertools.accumulate(runs)
    if shift:
        times = [t + shift * ((b > a) - (b < a)) for t, a, b in zip(times, runs, runs[1:] + runs[-1:])]
    times = [round((t + (chance.gauss(0, jitter) if jitter else 0)) * cell) for t in times]
    return [max(1, b - a) for a, b in zip([0] + times, times)]


def packed(cells):
    cells += "0" * (-len(cells) % 8)
    return int(cells, 2).to_bytes(len(cells) // 8, "big") if cells else b""


def size_of(readings):
    return [1 + max(place[n] for place, _ in readings) for n in (0, 1)]


def tr(readings, size=None):
    """From pairs of a place and its ticks of 5 ns."""

    def checked(data):
        return data + struct.pack("<I", crc32(data))

    def record(place, flux):
        if max(flux, default=0) < 254:
            data = bytes(flux)
        else:
            data = b"".join(bytes([t]) if t < 254 else b"\xfe" + t.to_bytes(2, "little") if t < 65536
                            else b"\xff" + t.to_bytes(3, "little") for t in flux)
        return checked(struct.pack("<iiI", *place, len(data)) + data)

    header = MAGIC + struct.pack("<9I", 0x01020200, 48, 12, *(size or size_of(readings)), 200000000, 0, 0, 0)
    return checked(header) + b"".join(itertools.starmap(record, readings)) + record((-1, -1), [])


def emu(readings, rate=10000000):
    """From pairs of a place and its cells."""
    words = (max(len(cells) for _, cells in readings) + 31) // 32
    out = MAGIC + struct.pack("<10I", 0x02020200, 48, 4 * words, 12, *size_of(readings), rate, 0, 0, 0)
    for place, cells in readings:
        data = packed((cells + "10" * 16 * words)[:32 * words])
        out += struct.pack(f"<Iii{words}I", 0x12345678, *place, *struct.unpack(f">{words}I", data))
    return out + struct.pack("<Iii", 0x12345678, -1, -1)


REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def hfe(sides, kbit=250, encoding=0xff, magic=b"HXCPICFE"):
    """From bytes by place, the first cell in the top bit."""
    cylinders, heads = size_of(list(sides.items()))
    table, blocks = b"", b""
    for cylinder in range(cylinders):
        both = [sides.get((cylinder, head), b"").translate(REVERSED) for head in (0, 1)]
        size = max(map(len, both))
        table += struct.pack("<HH", 2 + len(blocks) // 512, 2 * size)
        filler = b"\x0f" if magic == b"HXCHFEV3" else b"\0"
        blocks += b"".join(side[at:at + 256].ljust(256, filler) for at in range(0, size, 256) for side in both)
    header = magic + struct.pack("<4B2H2BH", 0, cylinders, heads, encoding, kbit, 0, 0xff, 1, 1)
    return header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + blocks


def scp(tracks, flags=1, sides=0, resolution=0):
    """From lists of turns by track number. A turn is a list of ticks."""
    count = max(map(len, tracks.values()))
    offsets, body = [0] * 168, b""
    for number, turns in tracks.items():
        offsets[number] = 16 + 4 * 168 + len(body)
        entries, data = b"", b""
        for turn in turns:
            words = [word for t in turn for word in [0] * (t >> 16) + [t & 0xffff or 1]]
            entries += struct.pack("<3I", sum(turn) * (resolution + 1), len(words), 4 + 12 * count + len(data))
            data += struct.pack(f">{len(words)}H", *words)
        body += b"TRK" + bytes([number]) + entries.ljust(12 * count, b"\0") + data
    rest = struct.pack("<168I", *offsets) + body
    header = struct.pack("<9BI", 0, 0x80, count, min(tracks), max(tracks), flags, 0, sides, resolution,
                         sum(rest) & 0xffffffff)
    return b"SCP" + header + rest
