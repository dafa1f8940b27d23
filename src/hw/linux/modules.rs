//! Which drivers the running kernel has.

use std::fs;
use std::path::Path;

pub const NO_MONITOR: &str = "this kernel lacks the driver gud or vhci-hcd, as Debian's own do, so \
    the panel cannot be a DRM monitor here; run your program with paneld-kiosk instead";

/// False also if the kernel's lists of modules cannot be read.
pub fn lacks_monitor(root: &Path) -> bool {
    let read = |path: &str| fs::read_to_string(root.join(path)).ok();
    let lists = || {
        let folder = format!("lib/modules/{}", read("proc/sys/kernel/osrelease")?.trim_end());
        let built_in = read(&format!("{folder}/modules.builtin")).unwrap_or_default();
        Some(read(&format!("{folder}/modules.dep"))? + &built_in)
    };
    lists().is_some_and(|lists| !["gud.ko", "vhci-hcd.ko"].iter().all(|name| lists.contains(name)))
}
