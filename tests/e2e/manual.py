#!/usr/bin/env python3
"""Runs the examples of a manual page on a real mount.

Every ```console block is run, in order, in one bash, in a scratch folder where `platterfs lab.db mnt` has just made a
new database. A line that starts with "$ " is typed ("> " continues it), and the lines up to the next must be what it
prints, blanks aside. "..." stands for anything. A command that prints nothing must succeed.

A page with the line <!-- unmounted --> starts without the mount. <!-- needs: TOOL... --> before a block skips that
block aloud if a tool is missing; the tool "vectors" is $PLATTER_VECTORS, whose sample files are then in the folder.
The tool "plugin" is $PLATTER_PLUGIN, which `nbdkit ... platter` then loads.
The tool "loop" is a loop device, which takes root.
"""
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile

END = "@@ status "


def has_loop_device(path):
    losetup = shutil.which("losetup", path=path)
    if not losetup or os.geteuid():
        return False
    with tempfile.NamedTemporaryFile() as backing:
        backing.truncate(4096)
        made = subprocess.run([losetup, "-f", "--show", backing.name], capture_output=True, text=True, check=False)
        return not made.returncode and not subprocess.run([losetup, "-d", made.stdout.strip()], check=False).returncode


def is_present(tool):
    path = os.environ["PATH"] + ":/usr/sbin:/sbin"
    if tool == "vectors":
        return os.path.isdir(os.environ.get("PLATTER_VECTORS", ""))
    if tool == "plugin":
        return os.environ.get("PLATTER_PLUGIN")
    return has_loop_device(path) if tool == "loop" else shutil.which(tool, path=path)


def missing(tools):
    return [tool for tool in tools if not is_present(tool)]


def steps_of(page):
    for needs, block in re.findall(r"(?:<!-- needs: ([^>]*) -->\s*)?^```console\n(.*?)^```", page, re.S | re.M):
        if missing(needs.split()):
            print("SKIP: a block needs", *missing(needs.split()))
            continue
        if "vectors" in needs.split():
            yield 'cp -f "$PLATTER_VECTORS"/files/* "$T"', ""
        if "plugin" in needs.split():
            yield 'nbdkit() { command nbdkit "${@/#platter/$PLATTER_PLUGIN}"; }', ""
        for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
            command, output = re.match(r"(.*\n(?:> .*\n)*)((?s:.*))", step).groups()
            yield command.replace("\n> ", "\n").rstrip(), output


def matches(wanted, got):
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in wanted.split("..."))
    return re.fullmatch(pattern, " ".join(got.split()))


def main(path):
    with open(path, encoding="utf-8") as file:
        page = file.read()
    steps = list(steps_of(page))
    if not steps:
        sys.exit(f"{path} has no example")
    library = shlex.quote(os.path.join(os.path.dirname(os.path.abspath(__file__)), "lib.sh"))
    script = [f". {library}", 'PATH=$(dirname "$PLATTERFS"):$PATH']
    if "<!-- unmounted -->" not in page:
        script.append("mount_lab")
    script += ['cd "$T"', "set +eEu +o pipefail", "trap - ERR", "exec 2>&1"]
    for command, _ in steps:
        script += [command, f'printf "\\n{END}%s\\n" $?']
    run = subprocess.run(["bash", "-c", "\n".join(script)], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                         text=True, errors="replace", check=False)
    if run.returncode == 77:
        print(run.stdout)
        sys.exit(77)
    results = re.findall(f"(.*?)\n{END}(\\d+)\n", re.sub(r"bash: line \d+:", "bash:", run.stdout), re.S)
    for (command, wanted), (got, status) in zip(steps, results):
        if not matches(wanted, got) or (status != "0" and not wanted.strip()):
            sys.exit(f"$ {command}\nwanted:\n{wanted}got, with status {status}:\n{got}")
    if len(results) != len(steps):
        sys.exit(f"the shell ended after {len(results)} of {len(steps)} commands:\n{run.stdout[-2000:]}")
    print(len(steps), "commands gave what the page shows")


if __name__ == "__main__":
    main(sys.argv[1])
