# Completion for platter and platterfs.

_platter() {
    local word=${COMP_WORDS[COMP_CWORD]} verb=${COMP_WORDS[1]} words
    # Bash makes three words of key=value.
    local key=${COMP_WORDS[COMP_CWORD - 1]}
    if [[ $key == = ]]; then key=${COMP_WORDS[COMP_CWORD - 2]}; elif [[ $word == = ]]; then word=; else key=; fi
    case $COMP_CWORD:$verb${key:+:$key} in
    *:defects:type) words='ddrescue badblocks label defects' ;;
    *:defects:kind) words='flip dropout weak soft note stuck write_fault' ;;
    *:import:layout | 2:layouts) words=$("$1" layouts | sed -n 's/^\([^# ]\+\).*/\1/p') ;;
    1:*) words='create copy run ls layouts import merge export defects check analyze backup cat put qemu --help --version' ;;
    *:run) [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *' -- '* ]] || words='size= chip= drive= --loop --' ;;
    3:ls | 3:check) words=--json ;;
    3:create) words=--empty ;;
    4:put) words=--append ;;
    [4-9]:cat) words='offset= count=' ;;
    3:analyze | 3:copy | 3:export | 3:merge | 3:defects) words=$("$1" ls "${COMP_WORDS[2]}" 2>/dev/null | sed -n 's/^medium \([^ ]*\).*/\1/p') ;;
    3:qemu) words=-- ;;
    4:qemu) words=qemu-system-x86_64 ;;
    *:qemu) return ;;
    [234]:*) return ;;
    *:import) words='chip= model= cylinders= heads= sectors= sector_size= first_sector= interleave= check= encoding= rate= swap= pad= raw= layout= span= gain= peak_shift= mend=' ;;
    *:merge) words='force= gain= peak_shift=' ;;
    *:export) words='bad= span= swap= flaws=' ;;
    *:defects) words='kind= block_size= columns= label_rate= type=' ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "${words-}" -- "$word")
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
}

_platterfs() {
    local word=${COMP_WORDS[COMP_CWORD]}
    if [[ ${COMP_WORDS[COMP_CWORD - 1]} == -o ]]; then
        mapfile -t COMPREPLY < <(compgen -P "${word%"${word##*,}"}" -W 'ro snapshot empty aligned allow_other auto_unmount' -- "${word##*,}")
    elif [[ $word == -* ]]; then
        mapfile -t COMPREPLY < <(compgen -W '-f -d -o --help --version' -- "$word")
    fi
}

complete -o default -F _platter platter
complete -o default -F _platterfs platterfs
