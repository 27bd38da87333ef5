# First steps by hand: format a track, write a sector, read it back, and read it through a flaw.
. "$SOURCE/tests/e2e/lib.sh"
mount_lab -o empty
rig c chip=um83c001 'cylinders=8 heads=2 rate=7500000 encoding=rll27'
cd c
w() { echo "$1" >regs/address; echo "${@:2}" >regs/data; }
r() { echo "$1" >regs/address; for _ in $(seq "$2"); do cat regs/data; done; }
fill() { head -c "$2" /dev/zero | tr '\0' "$1"; }

w 0x80 15 9 3 0 0 3 1 1 1 7 3 0 0 0xff 1 6 2 29 25 1 0x10 0x08 0xa6 0 0xfe 0xf8 0 0
w 0x40 0xe5
w 0xb8 0 0 0 0 0 0 0 0x87
is "$(cat regs/address; r 0x07 1)" '0x06 0x1a'
is "$(hex drive0/tracks/0/0/bytes 31 7)" 'fe 00 00 00 00 5a 66'

w 0xbb 5 0 0 0 0x81
is "$(cat regs/address pins/{busy,dreq,write_gate,irq})" '0xf6 1 1 1 0'
has state command=write_data waiting=dma
fill A 512 >dma
is "$(hex drive0/tracks/0/0/bytes 3528 7)" '0c 71 5b 3b 9c e4 df'

w 0xbb 4 1 0 0 0x82
is "$(cat regs/address)" 0xce
head -c 1024 dma | cmp - <(fill '\345' 512; fill A 512)
is "$(cat regs/address; r 0x84 4)" '0x06 0xe0 0x00 0x00 0x05'

echo 'cyl=0 head=0 byte=3116 bits=5' >>drive0/defects
w 0xbb 5 2 0 0 0x82
head -c 2000 dma | cmp - <(fill A 100; fill '\271' 1; fill A 411)
is "$(cat regs/address; r 0x85 3)" '0x07 0x10 0x02 0x05'
is "$(r 0x89 7)" '0xeb 0xe5 0x88 0xd2 0xe0 0xe9 0x60'
is "$(cat regs/indirect/{controller_status,transfer_count,sector,syndrome0,syndrome6})" '0x10 0x02 0x05 0xeb 0x60'

w 0xbb 26 0 0 0 0x82
is "$(r 0x05 1)" 0x80

# The driver takes this track for its own, and corrects that sector.
echo adopt=1 >drive0/format
has drive0/format style=umc sectors=26 sector_size=512 first_sector=0 check=ecc56
cmp drive0/sectors/0/0/5 <(fill A 512)
has drive0/stats corrected=1

# Through `pio`, and with a command in flight.
w 0xbb 4 0 0 0 0x82
fails EBUSY cat drive0/sectors/0/0/4
head -c 512 pio | cmp - <(fill '\345' 512)
is "$(cat regs/address)" 0x06
