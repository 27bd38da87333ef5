# The datasheet's own sequencer program (section 6.6), run by hand: hard sectors, with data split round two servo fields.
. "$SOURCE/tests/e2e/lib.sh"

w() { local at=$1; shift; printf '0x%s\n' "$@" >"regs/local/$at"; }
r() { cat "regs/local/$1"; }
# word ADDRESS NEXT CONTROL COUNT DATA
word() {
    local i fields=("${@:2}")
    for i in 0 1 2 3; do w "$(printf %02x $((0x80 + 0x20 * i + 0x$1)))" "${fields[i]}"; done
}

load_program() {
    # Ours to choose: the delay, the sync bytes, the ID's cylinder 0 head 0, splits of 100 and 300 bytes, and the fill.
    word 00 c0 00 20 01
    word 01 02 00 03 00
    word 02 04 20 4a 00
    word 03 04 40 61 00
    word 04 05 12 80 9d
    word 05 06 12 00 00
    word 06 07 12 00 00
    word 07 08 12 00 00
    word 08 09 12 10 00
    word 09 0a 08 00 80
    word 0a 0b 00 00 64
    word 0b 0c 08 00 81
    word 0c 0d 00 00 2c
    word 0d 17 80 41 00
    word 0e 0f 00 01 00
    word 0f 10 40 21 00
    word 10 11 12 80 9d
    word 11 32 81 00 6c
    word 12 13 60 01 00
    word 13 16 00 9f 00
    word 14 b5 80 4b 00
    word 15 5f e0 02 00
    word 16 10 20 0a 00
    word 17 16 60 02 00
}

# The three words that the sheet changes between format, read and write; then the direction, and suppression.
mode() { w 81 "$1"; w 8d "$2"; w 93 "$3"; w 53 "$4"; w 7a "$5"; }
# run SECTOR COUNT BUFFER_PAGE
run() { w 6a "$1"; w 6b "$2"; w 5a "$3"; w 5b 00; w 79 00; }
status() { printf '0x%02x\n' $(($(r 79) & 0x3f)); }

mount_lab -o empty
for code in nrz mfm rll27; do
    cd "$MNT"
    rig $code 'chip=clsh366 firmware=none' "cylinders=2 heads=1 rate=2500000 encoding=$code sector_bytes=700"
    fails EOPNOTSUPP append_line $code/drive0/format default
    cd $code
    is "$(cat regs/status)" 0x80
    w 59 00; w 71 00 11; w 77 80; w 4f 01; w 48 40
    w 7c 9d; w 7f 8f; w 76 20; w 74 07; w 75 fd; w 6d 02; w 6e 00; w 78 14
    load_program

    mode 02 17 16 00 20
    for sector in 1 2 3 4 5 6 7; do
        w e8 $sector
        run $sector 1 00
        is "$(status) $(r 6b)" "0x21 0x00"
    done

    head -c 1536 /dev/urandom >"$T/data"
    dd if="$T/data" of=buffers/ram conv=notrunc status=none
    mode 03 77 16 00 00
    run 3 3 00
    is "$(status) $(r 6a) $(r 6b)" "0x21 0x06 0x00"

    mode 03 6e 0e 10 00
    run 2 4 10
    is "$(status) $(r 5a)" "0x21 0x18"
    { head -c 512 /dev/zero | tr '\0' '\154'; cat "$T/data"; } >"$T/wanted"
    dd if=buffers/ram bs=2048 skip=2 count=1 status=none | cmp - "$T/wanted"

    # Sector 3 lies at the third pulse. After 4 bytes of delay come 11 of preamble, 11 of ID, 3 of pad, 11 more and sync.
    first=$((3 * 700 + 41)) second=$((3 * 700 + 41 + 100 + 46))
    if [ $code = nrz ]; then
        cells=drive0/tracks/0/0/cells
        is "$(hex $cells $((3 * 700 + 15)) 9)" "9d 00 00 00 03 80 64 81 2c"
        is "$(hex $cells $first 100)" "$(hex "$T/data" 0 100)"
        is "$(hex $cells $second 300)" "$(hex "$T/data" 100 300)"
    fi

    # The chip mends 11 bits of the second split; a flaw in the servo field between is no harm.
    echo "cyl=0 head=0 byte=$((second + 7)) bit=3 bits=11" >>drive0/defects
    echo "cyl=0 head=0 byte=$((first + 110)) bits=64" >>drive0/defects
    run 3 1 20
    is "$(status)" 0x35
    dd if=buffers/ram bs=512 skip=16 count=1 status=none | cmp -n 512 - "$T/data"

    run 9 1 20
    is "$(r 48) $(r 6b)" "0xc8 0x01"

    # With a firmware the same medium is a disk, and what that writes the program reads.
    echo none >drive0/medium
    echo "controller ide_$code chip=clsh366" >../ctl
    ide=../ide_$code/drive0
    echo $code >$ide/medium
    refuses EINVAL $ide/format style=split
    echo 'adopt=1 cylinders=1' >$ide/format
    has $ide/format style=split sync=157 sectors=7 first_sector=1
    is "$(awk '$1 != "#" { print $4, $7 }' $ide/tracks/0/0/map | sort)" "1 ok 2 ok 3 corrected 4 ok 5 ok 6 ok 7 ok"
    dd if=$ide/disk.img bs=512 skip=1 count=4 status=none | cmp - "$T/wanted"
    has $ide/stats corrected=1
    # A cut counts a sector once, and its bytes across the servo fields.
    cat $ide/tracks/0/0/data/6 >"$T/sector6"
    for byte in 0 350; do
        echo "cut after=1 byte=$byte" >$ide/power
        dd if="$T/data" of=$ide/disk.img bs=1536 seek=2048 oflag=seek_bytes status=none 2>/dev/null || echo on >$ide/power
        is "$(tail -n 1 $ide/log | cut -d ' ' -f 3-)" "op=write lba=4 count=3 outcome=no_power failed_lba=5"
        cmp -n 512 $ide/tracks/0/0/data/5 "$T/data"
        cmp -n $((byte ? byte - 1 : 0)) -i 0:512 $ide/tracks/0/0/data/6 "$T/data"
        cmp -n $((510 - byte)) -i $((byte + 2)) $ide/tracks/0/0/data/6 "$T/sector6"
    done
    dd if="$T/data" of=$ide/disk.img bs=512 seek=4 status=none
    echo none >$ide/medium
    echo $code >drive0/medium
    w 72 00
    run 5 3 30
    is "$(status)" 0x21
    dd if=buffers/ram bs=512 skip=24 count=3 status=none | cmp - "$T/data"
done
