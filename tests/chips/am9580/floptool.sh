# MAME's floptool reads a floppy that this chip formatted and filled.
. "$SOURCE/tests/e2e/lib.sh"
need floptool
cd "$T"
head -c 737280 /dev/urandom >ours.img
"$PLATTER" import "$DB" floppy ours.img chip=am9580 model=floppy720
"$PLATTER" export "$DB" floppy floppy.hfe
floptool flopconvert hfe pc floppy.hfe theirs.img
cmp ours.img theirs.img
