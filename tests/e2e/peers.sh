# Files that other programs wrote, and other programs reading ours.
. "$SOURCE/tests/e2e/lib.sh"
cd "$T"
quietly() { "$PLATTER" "$@" >said 2>&1 || [ $? = 1 ] || fail "$(cat said)"; }

if command -v floptool >/dev/null && command -v mformat >/dev/null; then
    mformat -C -f 720 -i floppy.img ::
    mcopy -i floppy.img "$SOURCE/LICENSE" ::
    quietly import "$DB" floppy floppy.img chip=am9580 model=floppy720
    quietly export "$DB" floppy floppy.hfe
    floptool flopconvert hfe pc floppy.hfe back.img >/dev/null
    cmp floppy.img back.img
else
    echo "SKIP: floptool or mtools is not installed"
fi

need_vectors
files=$PLATTER_VECTORS/files
all_cells() { cat "$MNT/media/$1"/tracks/*/*/cells; }
mount_lab -o empty
cd "$T"
for pair in acorn.emu:hd63463 wd1003.emu:um83c001 wd1003.tr:um83c001 pc_mfm.hfe: ibm3740_fm.hfe:; do
    file=${pair%:*}
    quietly import "$DB" "$file" "$files/$file"
    grep -q "write_protect=1 formatted=1 chip=${pair#*:}" said || fail "$(cat said)"
    # Through the chip, and by looking.
    echo "controller $file chip=$(key "$MNT/media/$file/info" chip)" >"$MNT/ctl"
    echo "$file" >"$MNT/$file/drive0/medium"
    cmp "$MNT/$file/drive0/disk.img" "$files/${file%.*}.img"
    quietly export "$DB" "$file" out.img
    cmp out.img "$files/${file%.*}.img"
    # Out and in again, every cell is kept; .emu rounds a track up to whole words.
    again=again.${file#*.}
    quietly export "$DB" "$file" "${again/.tr/.emu}"
    quietly import "$DB" "$file-2" "${again/.tr/.emu}"
    case $file in
    *.tr) cmp -n 20828 <(all_cells "$file") <(all_cells "$file-2") ;;
    *.emu) cmp <(tail -c 20000 "$again") <(tail -c 20000 "$files/$file") ;&
    *) cmp <(all_cells "$file") <(all_cells "$file-2") ;;
    esac
done
has "$MNT/media/wd1003.tr/info" interleave=2 first_sector=1 rate=5000000
has "$MNT/media/ibm3740_fm.hfe/info" encoding=fm rate=250000 rpm=360 interface=floppy

# `map` names a foreign layout's sectors with no layout recorded.
echo 'medium bare cylinders=1 heads=1' >"$MNT/ctl"
cp "$PLATTER_VECTORS/tracks/wd1003_mfm.cells" "$MNT/media/bare/tracks/0/0/cells"
is "$(grep -c ' 512 ok ok -$' "$MNT/media/bare/tracks/0/0/map")" 17

quietly import "$DB" bad "$files/acorn_bad.emu"
is "$(grep -v '^#' "$MNT/media/bad/damage" | cut -d' ' -f1,2,6,9)" "1 2 5 bad"

"$PLATTER" import "$DB" chd "$files/small.chd" chip=hd63463 2>&1 | grep -q chdman || [ "${PIPESTATUS[1]}" = 0 ]
quietly import "$DB" chd "$files/small_raw.chd" chip=clsh366
quietly export "$DB" chd out.img
cmp out.img "$files/small.img"
quietly defects "$DB" chd "$files/small.map"
quietly export "$DB" chd out.img
is "$(grep -A99 ' pos' out.img.map | tail -n 7)" "$(tail -n 7 "$files/small.map")"
: >"$MNT/media/chd/defects"
quietly defects "$DB" chd "$files/small.badblocks"
is "$(wc -l <"$MNT/media/chd/defects")" 22

# A file that is cut short within its first track is refused, and leaves nothing.
for file in acorn.emu wd1003.tr pc_mfm.hfe small_raw.chd; do
    head -c 20000 "$files/$file" >"cut.${file#*.}"
    if "$PLATTER" import "$DB" cut "cut.${file#*.}" chip=hd63463 2>said; then fail "$file was taken"; fi
    grep -q 'cut short' said || fail "$(cat said)"
done
[ ! -e "$MNT/media/cut" ] || fail "a failed import left a medium"
