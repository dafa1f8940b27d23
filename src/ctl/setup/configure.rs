//! `setup`: writes a model's configuration, and says what is left to do.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use paneld_client::Address;

use super::boot_config::Boot;
use crate::config::{self, Config, Model, Purpose};
use crate::ctl::files;
use crate::hw::linux::host::Host;

#[derive(clap::Args)]
pub struct Setup {
    /// A model from `panelctl panels`, or the board's name in the shop
    #[arg(required = true)]
    model: Vec<String>,

    /// Where to write [default: /etc/paneld/paneld.toml, or NAME.toml there with --name]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Replace an existing configuration, and keep that beside it as FILE.old
    #[arg(long)]
    force: bool,
}

impl Setup {
    pub fn run(self, address: &Address) -> Result<()> {
        let model = Model::find(&self.model.join(" ")).map_err(|cause| anyhow!(cause))?;
        let usual = config::default_file(address.name.as_deref());
        let file = self.config.as_ref().unwrap_or(&usual);
        let text = model.example.map_or_else(|| board_config(model), String::from);
        write(file, &text, self.force).map_err(|error| explain(file, &error))?;
        let config = Config::load(Some(file), None, Purpose::Hardware)?;

        let path = file.display();
        let mut steps = Vec::new();
        if !model.is_board() {
            steps.push(format!(
                "Wire the module as {path} says, or edit the file to match your wires. The pins \
                 are in /usr/share/doc/paneld/docs/wiring.md."
            ));
        }
        if *file != usual {
            steps.push(format!("Give the file to the service: sudo cp {path} {}", usual.display()));
        }
        let boot_lines = Boot::new(&config, Host::under(Path::new("/"))).text()?;
        steps.push(format!(
            "Change the boot files as below. Remove any overlay that the seller's installer added \
             for this panel.\n\n{boot_lines}"
        ));
        let name = address.name.as_ref().map(|name| format!(" --name {name}")).unwrap_or_default();
        if let Some(name) = &address.name {
            steps.push(format!("Enable the service: sudo systemctl enable paneld@{name}"));
        }
        steps.push(format!(
            "Reboot. Then run `sudo panelctl{name} doctor` and `sudo panelctl{name} test-card`."
        ));
        let steps: String =
            steps.iter().zip(1..).map(|(step, number)| format!("{number}. {step}\n")).collect();
        files::print(format!("Wrote {path}: {}.\n\n{steps}", config.panel))
    }
}

fn board_config(model: &Model) -> String {
    format!(
        "# The board's profile holds its wiring, touch, light and buttons. Any key that you add\n\
         # here, such as rotation = 180, overrides the profile.\n\
         version = 1\n\n[panel]\nmodel = \"{}\"\n",
        model.name
    )
}

/// A file that already holds `text` is left as it is.
fn write(file: &Path, text: &str, force: bool) -> io::Result<()> {
    if file.is_file() && fs::read(file)? == text.as_bytes() {
        return Ok(());
    }
    if force && file.is_file() {
        fs::rename(file, file.with_added_extension("old"))?;
    }
    file.parent().map(fs::create_dir_all).transpose()?;
    let mut new = File::create_new(file)?;
    // The service's user must be able to read it, whatever the umask.
    let written = new.set_permissions(Permissions::from_mode(0o644));
    written.and_then(|()| new.write_all(text.as_bytes())).and_then(|()| new.sync_all()).inspect_err(
        |_| {
            fs::remove_file(file).ok();
        },
    )
}

fn explain(file: &Path, error: &io::Error) -> anyhow::Error {
    let path = file.display();
    match error.kind() {
        ErrorKind::AlreadyExists if file.is_file() => {
            anyhow!("{path} already exists, and is unchanged; add --force to replace it")
        }
        ErrorKind::PermissionDenied => anyhow!("you may not write {path}; run this with sudo"),
        _ => anyhow!("cannot write {path}: {error}"),
    }
}
