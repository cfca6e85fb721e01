#!/bin/sh
# Put Trackside in this user's menu and in ~/.local/bin. It runs from this folder, so move that first.
# With --remove, take it out again. Inspections are never touched.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
share=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$share/applications/trackside.desktop
icon=$share/icons/hicolor/256x256/apps/trackside.png
link=$HOME/.local/bin/trackside

case ${1:-} in
--remove)
    rm -f "$entry" "$icon"
    if [ "$(readlink "$link")" = "$here/trackside" ]; then rm "$link"; fi
    echo "Trackside is out of the menu, and $here can be deleted. Your inspections stay in $share/Trackside."
    ;;
"")
    mkdir -p "${entry%/*}" "${icon%/*}" "${link%/*}"
    cp "$here/trackside.png" "$icon"
    # A desktop entry escapes once for its quotes, and once more as a string.
    quoted=$(printf '%s' "$here/trackside" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
    { grep -v '^Exec=' "$here/trackside.desktop"; printf 'Exec="%s"\n' "$quoted"; } >"$entry"
    if [ -e "$link" ] && [ ! -L "$link" ]; then
        echo "$link is another program, and was left alone."
    else
        ln -sf "$here/trackside" "$link"
    fi
    echo "Trackside is in the menu."
    ;;
*)
    echo "Usage: $0 [--remove]" >&2
    exit 2
    ;;
esac
