"""Writes tracks bit by bit, as other controllers do, and wraps them as an .emu. Cells are strings of 0 and 1."""
import struct

A1 = "0100010010001001"
TRACK_CELLS = 166688


class Cells(str):
    """Cells among a track's bytes, which are recorded as they are."""


MARK = Cells(A1)


def crc(data, polynomial=0x1021, width=16, preset=None):
    register = (1 << width) - 1 if preset is None else preset
    for byte in data:
        for shift in range(7, -1, -1):
            feedback = (register >> width - 1 ^ byte >> shift) & 1
            register = (register << 1) % (1 << width) ^ polynomial * feedback
    return register.to_bytes(width // 8, "big")


def turned(data):
    return bytes(int(f"{byte:08b}"[::-1], 2) for byte in data)


def mfm(parts, length=TRACK_CELLS, filler=b"N"):
    cells = ["0"]
    for part in *parts, filler * (
        length // 16 - sum(len(each) // (16 if isinstance(each, Cells) else 1) for each in parts) + 2
    ):
        if isinstance(part, Cells):
            cells.append(part)
            continue
        bits = cells[-1][-1] + "".join(f"{byte:08b}" for byte in part)
        cells.append(
            "".join("01" if bit == "1" else "00" if before == "1" else "10" for before, bit in zip(bits, bits[1:]))
        )
    return "".join(cells)[1:length + 1]


def fm_among_mfm(parts, length):
    """At half the rate: a blank cell follows each."""
    cells = "".join(
        part if isinstance(part, Cells) else "".join(f"1{bit}" for byte in part for bit in f"{byte:08b}")
        for part in parts
    )
    return "".join(f"{cell}0" for cell in cells.ljust(length // 2, "1"))[:length]


def text(*place, size=512):
    name = f"<{'/'.join(map(str, place))}>".encode()
    return (name * size)[:size]


def wd_sector(cylinder, head, number, data, flag=0, lead=b"\xf8", gap=15):
    size_code = {256: 0, 512: 0x20, 1024: 0x40, 128: 0x60}[len(data)]
    ident = bytes([0xFE ^ cylinder >> 8, cylinder & 255, flag | size_code | head, number])
    return [
        bytes(13),
        MARK,
        ident + crc(b"\xa1" + ident),
        bytes(16),
        MARK,
        lead + data + crc(b"\xa1" + lead + data, 0x140A0445, 32),
        bytes(3),
        b"N" * gap,
    ]


def wd_track(cylinder, head, data, numbers=range(1, 18)):
    """`data` is a function of the sector's number."""
    return mfm([b"N" * 16] + [part for number in numbers for part in wd_sector(cylinder, head, number, data(number))])


def overwrite(cells, byte, stuff):
    return cells[: 16 * byte] + stuff + cells[16 * byte + len(stuff):]


def emu(tracks, heads=1, cell_rate=10**7):
    """The tracks are in order, and all of one length."""
    size = len(tracks[0]) // 32
    out = bytes.fromhex("ee4d464d0d0a1a00") + struct.pack(
        "<8IBIBI", 0x02020200, 50, 4 * size, 12, len(tracks) // heads, heads, cell_rate, 1, 0, 1, 0, 0
    )
    for place, cells in enumerate(tracks):
        words = (int(cells[at:at + 32], 2) for at in range(0, 32 * size, 32))
        out += struct.pack(f"<3I{size}I", 0x12345678, place // heads, place % heads, *words)
    return out + struct.pack("<Iii", 0x12345678, -1, -1)
