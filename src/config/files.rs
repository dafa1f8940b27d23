//! Configuration, profile and init files, as editors save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::rc::Rc;

/// Far above any real file, while a wrong path such as /dev/zero cannot fill memory.
const LARGEST_MIB: u64 = 1;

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

/// UTF-8 or UTF-16 with any line ends, as text with `\n`. Bytes of another encoding become
/// U+FFFD, which does no harm in a comment.
pub fn decode(file: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = file.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    // Without a byte-order mark, the first character gives UTF-16 away: it is ASCII.
    let text = match file {
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(file).into_owned(),
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}
