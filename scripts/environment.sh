# Sourced by the other scripts: makes .venv, and sees to Qt's system libraries.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

find_python() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "pomdpviz needs Python 3.11 or later; set PYTHON to one." >&2
    return 1
}

# install_project [EXTRA]: does nothing while pyproject.toml and the checkout's place are unchanged.
install_project() {
    local extra=${1:-} python pip wanted
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ -x "$venv/bin/python" ] && grep -qsxF "$wanted" "$venv/installed-dev" "$venv/installed-$extra"; then
        return
    fi
    echo "Setting up $venv. This takes a minute or two, once." >&2
    python=$(find_python)
    if ! "$venv/bin/python" -c '' 2>/dev/null; then
        # Debian's Python can make an environment but has no pip to put in it.
        "$python" -m venv --clear "$venv" >/dev/null 2>&1 || "$python" -m venv --clear --without-pip "$venv"
    fi
    pip=("$venv/bin/python" -m pip)
    "${pip[@]}" --version >/dev/null 2>&1 || pip=("$python" -m pip --python "$venv/bin/python")
    "${pip[@]}" install --quiet --disable-pip-version-check --editable "$root${extra:+[$extra]}" >&2
    echo "$wanted" >"$venv/installed-$extra"
}

# install_packages PACKAGE...: where that needs no password; otherwise says how.
install_packages() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" = 0 ] || as_root=(sudo -n "${as_root[@]}")
    if command -v apt-get >/dev/null && "${as_root[@]}" true 2>/dev/null; then
        echo "Installing system packages: $*" >&2
        "${as_root[@]}" apt-get update -qq >&2 || true
        "${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@" >/dev/null && return
    fi
    echo "Some system packages are missing. On Debian or Ubuntu, install them with:" >&2
    echo "    sudo apt-get install $*" >&2
}

install_qt_libraries() {
    [ "$(uname)" = Linux ] || return 0
    local needed package known missing=()
    known=$(PATH=$PATH:/sbin:/usr/sbin ldconfig -p 2>/dev/null) || return 0
    if [ -n "$(find /usr/share/fonts -name '*.[ot]t[fc]' -print -quit 2>/dev/null)" ]; then
        known+=$'\n\tfont '
    fi
    while read -r needed package; do
        [[ $needed == \#* || $known == *$'\t'"$needed "* ]] || missing+=("$package")
    done <"$root/assets/system-packages.txt"
    [ ${#missing[@]} = 0 ] || install_packages "${missing[@]}"
}
