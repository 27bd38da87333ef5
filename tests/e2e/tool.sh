# platter on our own files, mounted and not: exit codes, cat and put, images, and defect lists as people have them.
. "$SOURCE/tests/e2e/lib.sh"
cd "$T"

# gives STATUS WORDS ARGUMENT...: platter's exit status, and words from what it prints.
gives() {
    local out status=0
    out=$("$PLATTER" "${@:3}" 2>&1) || status=$?
    [[ $status == "$1" && $out == *"$2"* ]] || fail "platter ${*:3} gave $status: $out"
}
flaws() { "$PLATTER" cat "$DB" "media/$1/defects" | sed 's/ *#.*//'; }
lbas() { "$PLATTER" cat "$DB" "media/$1/defects" | sed 's/.*lba \([0-9]*\).*/\1/'; }
clear() { "$PLATTER" put "$DB" "media/$1/defects" </dev/null; }

head -c $((20 * 4 * 17 * 512)) /dev/urandom >raw.img
keys=(chip=hd63463 cylinders=20 heads=4 sectors=17 sector_size=512)
gives 0 'usage: platter' --help
gives 0 block_size defects --help
gives 2 'not known' frobnicate "$DB"
gives 2 'No such file' ls "$DB"
gives 2 'no database' put "$DB" ctl </dev/null
gives 2 'chip=' import "$DB" m raw.img
gives 2 '696320 bytes' import "$DB" m raw.img "${keys[@]/heads=4/heads=2}"
cp raw.img raw.emu
gives 2 'does not begin' import "$DB" m raw.emu
[ ! -e "$DB" ] || fail "a failed import made a database"

exercise() {
    gives 0 "medium $1 cylinders=20" import "$DB" "$1" raw.img "${keys[@]}" interleave=3
    gives 2 already import "$DB" "$1" raw.img "${keys[@]}"
    gives 0 unreadable=0 export "$DB" "$1" out.img
    cmp raw.img out.img
    gives 0 '' export "$DB" "$1" swapped.img swap=1
    dd if=raw.img conv=swab status=none | cmp - swapped.img
    printf 'controller %s chip=hd63463' "$1" | gives 0 '' put "$DB" ctl
    echo "$1" | gives 0 '' put "$DB" "$1/drive0/medium"
    gives 0 "controller $1 chip=hd63463 retries=0 drive0=$1" ls "$DB"
    echo 'lba=3 offset=0 bits=99' | gives 0 '' put "$DB" "$1/drive0/defects"
    echo lba=x | gives 2 'not a number' put "$DB" "$1/drive0/defects" --append
    gives 2 'No such file' cat "$DB" "$1/nothing"
    is "$("$PLATTER" cat "$DB" "$1/drive0/disk.img" 2>/dev/null >part || echo $?) $(wc -c <part)" "1 1536"
    gives 1 "medium $1 sectors=1360 corrected=0 unreadable=1" check "$DB"
    gives 1 '1 unreadable sector' export "$DB" "$1" out.img bad=keep
    is "$(cmp -l raw.img out.img | wc -l || true) $(grep -e '-$' out.img.map)" "13 0x00000600 0x00000200 -"
    clear "$1"
    gives 0 'database ok' check "$DB"
}
exercise m
mount_lab
cd "$T"
exercise live
gives 2 'out of the tree' cat "$DB" media/../../raw.img
cmp raw.img "$MNT/live/drive0/disk.img"
# An import that stops half way leaves nothing.
version=$("$PLATTER" --version | cut -d' ' -f2)
printf "M\\x$(printf %x $((${#version} + 26)))\0\0\0%s\0half\0cylinders=1 heads=1\0" "$version" >"$MNT/.import"
is "$(ls "$MNT/media")" "live m"
unmount_lab

echo precious >kept.hfe
gives 2 '.hfe holds' export "$DB" m kept.hfe
gives 2 extension export "$DB" m out.dsk
(ulimit -f 100; gives 2 'cannot write' export "$DB" m big.emu)
is "$(cat kept.hfe; ls | grep -c -e [.]part -e big || true)" "precious 0"
gives 0 '' export "$DB" m out.png
is "$(hex out.png 1 3)" "50 4e 47"

# list TEXT [KEY...]: the flaws that it makes.
list() { clear m; printf "$1" >list.txt; "$PLATTER" defects "$DB" m list.txt "${@:2}" >said 2>&1 || fail "$(cat said)"; }
no_list() { clear m; printf "$2" >list.txt; gives 2 "$1" defects "$DB" m list.txt; is "$(flaws m)" ""; }
two="cyl=7 head=0 byte=89 bit=0 bits=8 kind=note cyl=12 head=3 byte=5015 bit=0 bits=8 kind=note"
for text in 'HD CYL BYTE\n3 012 5015\n0 007 0089\n' 'cyl,hd,bfi\r\n12,3,5015\r\n7,0,89' \
    '\xef\xbb\xbf"No";"Cylinder";"Head";"BFI";"Notes"\n1;12;3;5015;new, 1989\n;;;;\n2;7;0;89;\n' \
    'ST-251 S/N 12345\n615 cyl, 4 heads\n\n| Trk | H | Pos |\n|-----|---|-----|\n| 12 | 3 | 5015 |\n| 7 | 0 | 89 |\nTotal: 2\n' \
    'CYL HD BFI   CYL HD BFI\n12 3 5015   7 0 89\n' 'CYL/HD\t\tBFI\n12/3\t5015\n7/0\t\t89\n' '12 3 5015\n7 0 89\n' \
    '\xff\xfec\0,\0h\0,\0b\0f\0i\0\n\0001\0002\0,\0003\0,\0005\0000\0001\0005\0\n\0007\0,\0000\0,\0008\0009\0'; do
    list "$text"
    is "$(flaws m)" "$two"
done
list 'C H BFI LENGTH (BITS)\n1 2 300 11\n' kind=flip
is "$(flaws m)" "cyl=1 head=2 byte=300 bit=0 bits=11 kind=flip"
list 'cyl head\n19 3\n'
is "$(flaws m)" "cyl=19 head=3 byte=0 bit=0 bits=83328 kind=note"
list '1 2 300\n' columns=hd,cyl,bfi label_rate=2500000
is "$(flaws m)" "cyl=2 head=1 byte=600 bit=0 bits=8 kind=note"
no_list 'add a heading' '1 2 300\n3 1 400\n'
no_list 'counts bits' 'CYL HD BFI\n1 1 100\n12 3 40120\n'
no_list "line 3 has 'l2'" 'CYL HD BFI\n1 1 100\nl2 3 5015\n'
no_list 'line 2 has 4 values' 'CYL,HD,BFI\n12,3,5,015\n'
no_list "line 2 has the spreadsheet's error #N/A" 'cyl,hd,bfi\n#N/A,3,5015\n7,0,89\n'
no_list "line 3 has the spreadsheet's error #REF!" '9\n10\n#REF!\n'
list ''
grep -q 'names no flaw' said
no_list 'has sectors' 'CYL HD SECTOR\n12 3 5\n'

list '9\r\n10\r\n679\r\n'
is "$(lbas m; cat said)" "18 19 20 21 1358 1359 medium m flaws=6 type=badblocks block_size=1024"
list '9\n' block_size=512
is "$(lbas m)" 9
no_list block_size '9\n680\n'
list '# Mapfile\n0x200 ? 1\n0 01000 +\n0x200 0x201 - # two\n0x401 0x3ff +\n2048 512 /\n2560 512 *\n3072 1024 ?\n'
is "$(lbas m; grep -o untried=.* said)" "1 2 4 5 untried=2"
no_list 'line 3 does not start' '0 +\n0 512 -\n1024 512 -\n'
