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

# Installs a C compiler, and Debian's Rust for browsers if there is no Rust at all. Debian's plain
# rustc is too old.
need_rust() {
    local version
    need cc:build-essential || return
    command -v cargo >/dev/null ||
        need cargo:cargo-web rustc:rustc-web update-ca-certificates:ca-certificates || return
    version=$(rustc --version | cut -d' ' -f2)
    if ! printf '%s\n' 1.94 "$version" | sort --version-sort --check=quiet; then
        echo "paneld needs Rust 1.94, and this is $version." \
            "Run 'rustup update', or 'sudo apt install rustc-web cargo-web'." >&2
        return 1
    fi
}
