# Floppies that floptool and Greaseweazle laid out are detected and read, and ours have the same bytes.
. "$SOURCE/tests/e2e/lib.sh"
need_vectors
files=$PLATTER_VECTORS/files
for name in pc_mfm ibm3740_fm; do
    "$PLATTER" import "$DB" $name "$files/$name.hfe" chip=am9580 | grep 'chip=am9580 .*first_sector=1 interleave=1 check=crc16'
    "$PLATTER" export "$DB" $name "$T/$name.img"
    cmp "$T/$name.img" "$files/$name.img"
done

mount_lab
echo 'controller hdc chip=am9580' >ctl
for name in pc_mfm ibm3740_fm; do
    echo $name >hdc/drive0/medium
    cmp hdc/drive0/disk.img "$files/$name.img"
done

# track NAME MEDIUM HEAD KEYS: reads a peer's track on cylinder 1, then records its sectors again.
track() {
    local cells=$PLATTER_VECTORS/tracks/$1.cells folder=$1/drive0 sector
    rig "$1" chip=am9580 "$2" "cylinders=2 $4"
    dd if="$cells" of="$folder/tracks/1/$3/cells" conv=notrunc status=none
    cat "$folder/sectors/1/$3"/* >"$T/sectors"
    cat "$folder/tracks/1/$3/bytes" >"$T/theirs"
    echo "cylinders=2 $4" >"$folder/format"
    for sector in "$folder/sectors/1/$3"/*; do head -c "$(key "$folder/format" sector_size)" >"$sector"; done <"$T/sectors"
    cmp "$folder/tracks/1/$3/bytes" "$T/theirs"
}
track floppy_mfm model=floppy360 1 gap3=79
track floppy_fm model=floppy8 0 ''
