#!/bin/bash
# enter.sh FOLDER CHECKOUT COMMAND...: run a command in the chroot. `chroot.py` gives it namespaces of its own,
# so these mounts and whatever it starts end with it.
set -euo pipefail
folder=$1 checkout=$2 root=$1/debian
shift 2

show() {
    [[ -e $1 ]] || return 0
    if [[ -d $1 ]]; then mkdir -p "$root$1"; else mkdir -p "$root${1%/*}" && touch "$root$1"; fi
    mount --bind "${@:2}" "$1" "$root$1"
}

ip link set lo up
mount -t proc proc "$root/proc"
mount -t tmpfs tmpfs "$root/tmp"
mount -t devpts -o newinstance,ptmxmode=666 devpts "$root/dev/pts"
show "$folder"
show "$checkout"
show "${checkout%/*}/shared" -o ro
if [[ -n ${DISPLAY:-} ]]; then
    show /tmp/.X11-unix
    show "${XAUTHORITY:-}" -o ro
fi
# No exec: as process 1, xvfb-run would never hear that its server is ready.
chroot "$root" env -C "$checkout" "$@"
exit
