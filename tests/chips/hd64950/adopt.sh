# adopt=1 finds the layout of the datasheet's example, and of what our driver formats.
. "$SOURCE/tests/chips/hd64950/manager.sh"
mount_lab -o empty
format_as_in_the_datasheet

# The example's IDs name cylinder 1, head 1.
cat drive0/tracks/0/0/cells >"$T/cells"
dd if="$T/cells" of=drive0/tracks/1/1/cells conv=notrunc status=none
echo adopt=1 >drive0/format
has drive0/format sectors=3 sector_size=512 first_sector=1 check=ecc32
cmp -n 512 drive0/sectors/1/1/3 /dev/zero

# Zeros after a short field must not make it pass for a longer one, or for one with a longer check.
n=0
for keys in 'sector_size=256 check=ecc48' 'sector_size=512 check=crc16' 'sector_size=520 check=ecc56 interleave=3'; do
    rig "own$((++n))" chip=hd64950 'cylinders=2 heads=1 rate=10000000 encoding=nrz sector_bytes=612' "$keys"
    echo adopt=1 >"$MNT/own$n/drive0/format"
    read -ra lines <<<"$keys"
    has "$MNT/own$n/drive0/format" sectors=34 "${lines[@]}"
done
