//! Writes the manual pages and shell completions under the given directory, such as /usr/share.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

fn main() -> Result<()> {
    let share = PathBuf::from(std::env::args_os().nth(1).context("usage: manuals DIRECTORY")?);
    for (command, section, appendix) in [
        (paneld::service::Args::command(), "8", include_str!("paneld.roff")),
        (paneld::ctl::Arguments::command(), "1", include_str!("panelctl.roff")),
    ] {
        write_completions(&share, command.clone())?;
        let mut command = command.disable_help_subcommand(true);
        command.build();
        write_pages(&share, &command, section, appendix)?;
    }
    Ok(())
}

fn write_completions(share: &Path, mut command: Command) -> io::Result<()> {
    let name = command.get_name().to_owned();
    for (shell, file) in [
        (Shell::Bash, format!("bash-completion/completions/{name}")),
        (Shell::Fish, format!("fish/vendor_completions.d/{name}.fish")),
        (Shell::Zsh, format!("zsh/vendor-completions/_{name}")),
    ] {
        clap_complete::generate(shell, &mut command, &name, &mut create(&share.join(file))?);
    }
    Ok(())
}

/// One page for the command, and one for each of its subcommands.
fn write_pages(share: &Path, command: &Command, section: &str, appendix: &str) -> io::Result<()> {
    let page = Man::new(command.clone())
        .section(section)
        .source(concat!("paneld ", env!("CARGO_PKG_VERSION")));
    let mut file = create(&share.join(format!("man/man{section}")).join(page.get_filename()))?;
    page.render(&mut file)?;
    file.write_all(appendix.as_bytes())?;
    command
        .get_subcommands()
        .filter(|subcommand| !subcommand.is_hide_set())
        .try_for_each(|subcommand| write_pages(share, subcommand, section, appendix))
}

fn create(path: &Path) -> io::Result<File> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::create(path)
}
