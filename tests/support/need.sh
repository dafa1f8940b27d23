# shellcheck shell=bash
# Sourced by the scripts that fetch their own tools.

# need PROGRAM:PACKAGE...
# Installs the Debian package of each program that is missing. A PROGRAM may be any absolute path.
need() {
    local pair packages=()
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    for pair in "$@"; do
        [[ $pair = /* && -e ${pair%%:*} ]] || command -v "${pair%%:*}" >/dev/null ||
            packages+=("${pair#*:}")
    done
    ((${#packages[@]})) || return 0

    if ! command -v apt-get >/dev/null; then
        echo "Install your system's equivalent of these Debian packages: ${packages[*]}" >&2
        return 1
    fi
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "First run this as root: apt-get install ${packages[*]}" >&2
            return 1
        fi
        apt=(sudo "${apt[@]}")
    fi
    # Checks run side by side, and an update does not wait for another.
    apt=(flock /etc/apt "${apt[@]}")
    echo "Installing ${packages[*]}" >&2
    # One unreachable source fails the update, though the packages may be in another.
    "${apt[@]}" update >&2 || echo "Trying with the package lists that are there" >&2
    "${apt[@]}" install --yes --no-install-recommends "${packages[@]}" >&2
}
