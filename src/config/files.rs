//! Configuration, profile and init files, as editors save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::rc::Rc;

/// Far above any real file, while a wrong path such as /dev/zero cannot fill memory.
const LARGEST_MIB: u64 = 1;

pub const UNKNOWN_ENCODING: &str = "this is in an unknown encoding; save the file as UTF-8";

type Reader = dyn Fn(&Path) -> io::Result<Vec<u8>>;

/// Where files come from. The fuzzer's are in memory, so that no path leads anywhere.
#[derive(Clone)]
pub struct Files(pub Rc<Reader>);

impl Files {
    pub fn on_disk() -> Self {
        Self(Rc::new(read_from_disk))
    }

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0(path)
    }
}

fn read_from_disk(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, largest) = (Vec::new(), LARGEST_MIB << 20);
    if File::open(path)?.take(largest + 1).read_to_end(&mut file)? as u64 > largest {
        return Err(io::Error::other(format!("it is larger than {LARGEST_MIB} MiB")));
    }
    Ok(file)
}

/// UTF-8, or UTF-16 after a byte-order mark, as text with `\n` for any line end. Bytes of another
/// encoding become U+FFFD, which does no harm in a comment.
pub fn decode(file: &[u8]) -> String {
    encoding_rs::UTF_8.decode(file).0.replace("\r\n", "\n").replace('\r', "\n")
}
