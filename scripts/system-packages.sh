#!/bin/sh
# On Debian and Ubuntu, install what Qt, OpenGL and a virtual screen need and the machine lacks.
# Without the right to do so, print the line that does, and let the caller try with what is there.
set -eu

python=${1:-python3}
command -v apt-get >/dev/null && command -v dpkg-query >/dev/null || exit 0

packages="xvfb xauth libgl1 libegl1 libgl1-mesa-dri libglib2.0-0 libdbus-1-3 libfontconfig1
    fonts-dejavu-core libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1
    libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0"
"$python" -c "import ensurepip" 2>/dev/null || packages="$packages python3-venv"

lacking=""
for package in $packages; do
    # Newer releases add t64 to the names of some libraries.
    dpkg-query --show --showformat '${db:Status-Status}\n' "$package" "${package}t64" 2>/dev/null |
        grep -qx installed || lacking="$lacking $package"
done
[ -n "$lacking" ] || exit 0

install="apt-get install -y --no-install-recommends$lacking"
script="apt-get update -q; DEBIAN_FRONTEND=noninteractive $install"
if [ "$(id -u)" = 0 ]; then
    sh -c "$script" && exit 0
elif sudo -n true 2>/dev/null; then
    sudo -n sh -c "$script" && exit 0
fi
echo "The viewer and the tests need system packages. Install them with:" >&2
echo "    sudo apt-get update && sudo $install" >&2
