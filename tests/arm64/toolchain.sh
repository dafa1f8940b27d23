# shellcheck shell=bash
# Source this from bash, then call `arm64_toolchain`. It installs whatever is missing, after which
# `cargo build` and `cargo test` work with `--target "$ARM64_TARGET"`.
#
# It exports ARM64_TARGET, ARM64_LINKER and ARM64_RUNNER (the command that runs an arm64 program;
# `env` on an arm64 machine). If rustup cannot add the target, Rust comes from conda-forge, goes
# into ARM64_RUST_DIR and is put first on PATH.

arm64_toolchain() {
    export ARM64_TARGET=aarch64-unknown-linux-gnu
    if [ "$(uname -m)" = aarch64 ]; then
        export ARM64_LINKER=cc ARM64_RUNNER=env
        return
    fi
    export ARM64_LINKER=aarch64-linux-gnu-gcc ARM64_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=$ARM64_LINKER
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=$ARM64_RUNNER
    arm64_install_packages && arm64_install_rust
}

arm64_install_packages() {
    local missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    command -v "$ARM64_LINKER" >/dev/null || missing+=(gcc-aarch64-linux-gnu)
    [ -e /usr/aarch64-linux-gnu/lib/libc.so ] || missing+=(libc6-dev-arm64-cross)
    command -v qemu-aarch64 >/dev/null || missing+=(qemu-user)
    [ ${#missing[@]} -gt 0 ] || return 0

    echo "Installing ${missing[*]}" >&2
    [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
    "${apt[@]}" update >&2 && "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2
}

arm64_has_std() {
    local folder
    folder=$(rustc --print target-libdir --target "$ARM64_TARGET" 2>/dev/null) &&
        compgen -G "$folder/libstd-*.rlib" >/dev/null
}

arm64_install_rust() {
    local version=1.94.0
    local folder=${ARM64_RUST_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/paneld/rust-arm64-$version}
    arm64_has_std && return
    if [ ! -x "$folder/bin/rustc" ]; then
        if command -v rustup >/dev/null && rustup target add "$ARM64_TARGET" >&2; then
            arm64_has_std && return
        fi
        if ! command -v micromamba >/dev/null; then
            echo "Rust has no $ARM64_TARGET target and rustup could not add it." \
                "Install rustup or micromamba, then try again." >&2
            return 1
        fi
        micromamba create -q -y -p "$folder" -c conda-forge \
            "rust=$version" "rust-std-$ARM64_TARGET=$version" >&2 || return
    fi
    export PATH=$folder/bin:$PATH
    if ! arm64_has_std; then
        echo "The Rust in $folder has no $ARM64_TARGET target. Delete it, then try again." >&2
        return 1
    fi
}
