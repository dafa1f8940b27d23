# shellcheck shell=bash
# Sourced, from the top of the checkout, by the scripts that build for another architecture.
# shellcheck source=tests/support/need.sh
source tests/support/need.sh

tool_cache=${XDG_CACHE_HOME:-$HOME/.cache}/paneld

# toolchain amd64|arm64|armhf
# Installs whatever is missing, after which `$CARGO_BUILD` builds for that architecture. Also exports
# RUST_TARGET and LINKER. If rustup cannot add the target, Rust comes from conda-forge, goes into
# ~/.cache/paneld and is put first on PATH.
toolchain() {
    local gnu
    case $1 in
    amd64) RUST_TARGET=x86_64-unknown-linux-gnu gnu=x86_64-linux-gnu ;;
    arm64) RUST_TARGET=aarch64-unknown-linux-gnu gnu=aarch64-linux-gnu ;;
    armhf) RUST_TARGET=arm-unknown-linux-gnueabihf gnu=arm-linux-gnueabihf ;;
    *)
        echo "Cannot build for '$1': use amd64, arm64 or armhf" >&2
        return 2
        ;;
    esac
    export RUST_TARGET LINKER=$gnu-gcc
    need_rust || return
    export CARGO_BUILD="cargo build"
    if ! is_native "$1"; then
        local variable=CARGO_TARGET_${RUST_TARGET//-/_}_LINKER
        export "${variable^^}=$LINKER" CARGO_BUILD="cargo build --target $RUST_TARGET"
        need "$LINKER:gcc-${gnu/_/-}" "/usr/$gnu/lib/libc.so:libc6-dev-$1-cross" || return
    fi
    case $1 in
    armhf) link_for_armv6 ;;
    *) add_rust_target || rust_from_conda "rust-std-$RUST_TARGET" ;;
    esac
}

# Raspberry Pi OS's armhf is ARMv6, but Debian's start-up files and libgcc are ARMv7. Zig builds
# its own, against Debian 12's glibc.
link_for_armv6() {
    local tools=$tool_cache/zig
    need /usr/share/doc/python3-venv:python3-venv || return
    /usr/bin/python3 -m venv "$tools" &&
        "$tools/bin/pip" install --quiet 'cargo-zigbuild~=0.24.0' 'ziglang~=0.17.0' >&2 || return
    export CARGO_ZIGBUILD_PYTHON_PATH=$tools/bin/python
    unset CARGO_TARGET_ARM_UNKNOWN_LINUX_GNUEABIHF_LINKER
    CARGO_BUILD="$tools/bin/cargo-zigbuild zigbuild --target $RUST_TARGET.2.36"
    add_rust_target && return
    # conda-forge has no standard library for this target, but has its source.
    rust_from_conda rust-src || return
    CARGO_BUILD="env RUSTC_BOOTSTRAP=1 $CARGO_BUILD -Zbuild-std"
}

# emulator arm64|armhf
# Sets the array RUNNER to the command that runs a program of that architecture.
emulator() {
    RUNNER=(qemu-aarch64 -L /usr/aarch64-linux-gnu)
    [ "$1" = arm64 ] || RUNNER=(qemu-arm -L /usr/arm-linux-gnueabihf)
    if is_native "$1"; then RUNNER=(env); fi
    need "${RUNNER[0]}:qemu-user"
}

is_native() { [ "$1" = "$(dpkg --print-architecture)" ]; }

has_rust_target() {
    local folder
    folder=$(rustc --print target-libdir --target "$RUST_TARGET" 2>/dev/null) &&
        compgen -G "$folder/libstd-*.rlib" >/dev/null
}

add_rust_target() {
    has_rust_target || { command -v rustup >/dev/null && rustup target add "$RUST_TARGET" >&2; }
}

# rust_from_conda PART
rust_from_conda() {
    local version=1.94.0
    local folder=$tool_cache/$1-$version
    if [[ ! -x $folder/bin/rustc ]]; then
        if ! command -v micromamba >/dev/null; then
            echo "Rust has no $RUST_TARGET target. Install rustup or micromamba, and try again." >&2
            return 1
        fi
        micromamba create -q -y -p "$folder" -c conda-forge "rust=$version" "$1=$version" >&2 ||
            return
    fi
    export PATH=$folder/bin:$PATH
}
