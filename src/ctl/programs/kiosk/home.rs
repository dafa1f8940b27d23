//! `share-home`: lets the kiosk's unit see the files in a home folder that its command names.
//!
//! A home is closed to other users, and a unit's mounts cannot depend on a variable. So this runs
//! as root before the launcher, and writes the mounts into a drop-in for systemd to make.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

#[derive(clap::Args)]
pub struct ShareHome {
    unit: String,
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    command: Vec<OsString>,
}

impl ShareHome {
    pub fn run(self) -> Result<()> {
        let words: Vec<_> = self.command.iter().map(|word| word.to_string_lossy()).collect();
        let shared = words.iter().flat_map(|word| needed(Path::new("/home"), word));
        let mounts: BTreeSet<_> = shared.filter_map(|path| mount_line(&path)).collect();
        let text: String = mounts.into_iter().collect();
        let text = if text.is_empty() { text } else { format!("[Service]\n{text}") };

        let folder = PathBuf::from(format!("/run/systemd/system/{}.d", self.unit));
        let file = folder.join("home.conf");
        if fs::read_to_string(&file).unwrap_or_default() == text {
            return Ok(());
        }
        let written = fs::create_dir_all(&folder).and_then(|()| fs::write(&file, text));
        written.with_context(|| format!("cannot write {}", file.display()))?;
        let reloaded = Command::new("/bin/systemctl").arg("daemon-reload").env_clear().status();
        ensure!(reloaded.context("cannot run systemctl")?.success(), "systemd did not reload");
        Ok(())
    }
}

/// Each folder of a home that `word` leads into. A file at the top of a home may need whatever is
/// beside it, but not the hidden files, where keys and passwords are kept.
fn needed(homes: &Path, word: &str) -> Vec<PathBuf> {
    let start = format!("{}/", homes.display());
    // After a letter, it is the middle of another path or of a web address.
    let paths =
        word.match_indices(&start).filter(|(at, _)| !word[..*at].ends_with(char::is_alphanumeric));
    let in_one_home = |(at, _): (usize, &str)| {
        let mut parts = word[at + start.len()..].split('/').filter(|part| !part.is_empty());
        let home = homes.join(parts.next().filter(|user| !user.starts_with('.'))?);
        let real_home = home.canonicalize().ok()?;
        let mut paths = Vec::new();
        if let Some(name) = parts.next() {
            // A web address or a shell's command may go on after the name.
            let names = [name, name.split([' ', '?', '#', ';', '&', '"', '\'']).next()?];
            paths.push(names.into_iter().map(|name| home.join(name)).find(|it| it.exists())?);
        }
        if paths.iter().all(|named| named.is_file()) {
            let entries = fs::read_dir(&home).ok()?.flatten();
            let shown = entries.filter(|it| !it.file_name().as_encoded_bytes().starts_with(b"."));
            paths.extend(shown.map(|entry| entry.path()));
        }
        // systemd would follow a link as root, to wherever it leads.
        paths.retain(|it| {
            it.canonicalize().is_ok_and(|it| it.starts_with(&real_home) && it != real_home)
        });
        Some(paths)
    };
    paths.filter_map(in_one_home).flatten().collect()
}

/// `None` for a name that a unit file cannot hold.
fn mount_line(path: &Path) -> Option<String> {
    let path = path.to_str().filter(|path| !path.contains(char::is_control))?;
    let path = path.replace('\\', "\\\\").replace('"', "\\\"").replace('%', "%%");
    Some(format!("BindReadOnlyPaths=\"-{path}\"\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_gets_what_it_names_and_nothing_hidden_or_foreign() {
        let folder = tempfile::tempdir().unwrap();
        let homes = folder.path();
        for name in ["pi/app", "pi/.ssh", "pi/.venv", "kim/app"] {
            fs::create_dir_all(homes.join(name)).unwrap();
        }
        fs::write(homes.join("pi/app.py"), "").unwrap();
        std::os::unix::fs::symlink(homes.join("kim"), homes.join("pi/link")).unwrap();
        for (word, expected) in [
            ("HOMES/pi/app/main.py", &["pi/app"][..]),
            ("--app=file://HOMES/pi/app/index.html", &["pi/app"]),
            ("HOMES/pi/.venv/bin/python", &["pi/.venv"]),
            ("HOMES/pi/app.py", &["pi/app", "pi/app.py"]),
            ("cd HOMES/pi/app && exec python3 main.py", &["pi/app"]),
            ("HOMES/pi/ap/main.py", &[]),
            ("HOMES/pi/../kim/app", &[]),
            ("HOMES/pi/link/app", &[]),
            ("HOMES/../etc", &[]),
            ("http://hostHOMES/pi/app", &[]),
            ("chromium", &[]),
        ] {
            let found = needed(homes, &word.replace("HOMES", homes.to_str().unwrap()));
            let expected: BTreeSet<_> = expected.iter().map(|it| homes.join(it)).collect();
            assert_eq!(BTreeSet::from_iter(found), expected, "{word}");
        }
    }

    #[test]
    fn a_files_name_stays_a_name() {
        let line = mount_line(Path::new(r#"/home/pi/a "b":%h\"#)).unwrap();
        assert_eq!(line.trim_end(), r#"BindReadOnlyPaths="-/home/pi/a \"b\":%%h\\""#);
        assert_eq!(mount_line(Path::new("/home/pi/a\nUser=root")), None);
    }
}
