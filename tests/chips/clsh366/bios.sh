# Two real PC BIOSes, unmodified, boot from the drive and use it through INT 13h.
. "$SOURCE/tests/e2e/lib.sh"
# Unicorn 2.0 does not free all that it allocates.
echo leak:libunicorn >"$T/leaks"
export LSAN_OPTIONS=suppressions=$T/leaks:print_suppressions=0

PCBIOS=$(find "$(dirname "$PLATTERFS")" -type f -name pcbios -print -quit)
BOCHS=/usr/share/bochs/BIOS-bochs-legacy SEABIOS=/usr/share/seabios/bios.bin
[ -x "$PCBIOS" ] || skip "pcbios was not built, as Unicorn is not installed"
[ -r $BOCHS ] && [ -r $SEABIOS ] || skip "the packages bochsbios and seabios are not installed"

# Loads the next sector through INT 13h, and prints the string in it.
boot_sector() {
    printf '\x31\xc0\x8e\xd8\x8e\xc0'     # xor ax,ax; mov ds,ax; mov es,ax
    printf '\xb8\x01\x02\xbb\x00\x7e'     # mov ax,0201h; mov bx,7e00h
    printf '\xb9\x02\x00\xb6\x00\xcd\x13' # mov cx,2; mov dh,0; int 13h
    printf '\xbe\x00\x7e\xfc'             # mov si,7e00h; cld
    printf '\xac\x84\xc0\x74\x04'         # next: lodsb; test al,al; jz end
    printf '\xe6\xe9\xeb\xf7'             # out 0e9h,al; jmp next
    printf '\xfa\xf4'                     # end: cli; hlt
    head -c 476 /dev/zero
    printf '\x55\xaa'
}
sectors() { dd if=pc/drive0/disk.img bs=512 skip="$1" count="$2" status=none; }

mount_lab -o empty
rig pc chip=clsh366 'cylinders=40 heads=4 rate=7500000 encoding=rll27' default
{ boot_sector; printf 'booted\n\0'; } >"$T/boot"
cat "$T/boot" >pc/drive0/disk.img
head -c 2048 /dev/urandom >"$T/near"
dd if="$T/near" of=pc/drive0/disk.img bs=512 seek=520 status=none
printf 'lba=521 offset=100 bits=9\nlba=522 offset=100 bits=200\n' >pc/drive0/defects

# SeaBIOS keeps the last cylinder back.
for run in "$BOCHS 39" "$SEABIOS 38"; do
    read -r bios last <<<"$run"
    head -c $((30 * 512)) /dev/urandom >"$T/out"
    status=0
    "$PCBIOS" "$bios" pc/ports geometry "write:2/3/20:30:$T/out" "read:2/3/20:30:$T/in" \
        "read:5/0/1:4:$T/bad" "read:5/0/4:1:$T/after" >"$T/said" || status=$?
    is "$(cat "$T/said")" "booted
        geometry: cf=0 drives=1 last_cylinder=$last last_head=3 sectors=26
        write: cf=0 ah=0x00 al=30
        read: cf=0 ah=0x00 al=30
        read: cf=1 ah=0x0c al=2
        read: cf=0 ah=0x00 al=1"
    is $status 1
    cmp "$T/out" "$T/in"
    sectors $(((2 * 4 + 3) * 26 + 19)) 30 | cmp - "$T/out"
    head -c 1024 "$T/near" | cmp - "$T/bad"
    tail -c 512 "$T/near" | cmp - "$T/after"
done

# With its boot sector unreadable, the disk does not boot.
echo lba=0 >>pc/drive0/defects
status=0
"$PCBIOS" $BOCHS pc/ports >"$T/said" 2>&1 || status=$?
is $status 2
grep -q 'did not come to a halt in a boot sector' "$T/said"
