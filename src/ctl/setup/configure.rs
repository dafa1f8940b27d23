//! `setup`: writes a model's configuration, prepares the system for it, and says what is left.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use paneld_client::Address;
use rustix::fs::Mode;

use super::boot_config::{Boot, OTHER_BOARDS_PAGE};
use super::boot_files::{self, BootFiles};
use super::change::{self, Change};
use super::enable::{self, Outcome};
use super::root::Root;
use super::starter::{preface, starter};
use crate::config::{self, Config, Interface, Model, Purpose};
use crate::ctl::files;
use crate::hw::linux::host::Host;
use crate::keyword::Keyword;
use crate::state::GREETING_FILE;

#[derive(clap::Args)]
pub struct Setup {
    /// A model from `panelctl panels`, or the board's name in the shop [default with --apply: the configured one]
    #[arg(required_unless_present_any = ["apply", "undo"])]
    model: Vec<String>,

    /// The bus that the module is made or strapped for, such as i2c or 8080-8 [default: the model's usual one]
    #[arg(long, value_name = "BUS", value_parser = Interface::from_word, requires = "model")]
    interface: Option<Interface>,

    /// Also edit a Raspberry Pi's boot files, add you to the group panel and enable the service, without asking
    #[arg(long)]
    apply: bool,

    /// Take back the edits of the boot files
    #[arg(long, conflicts_with_all = ["model", "apply", "force", "config"])]
    undo: bool,

    /// Work on the system under this folder, such as a mounted card
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,

    /// Where to write [default: /etc/paneld/paneld.toml, or NAME.toml there with --name]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Replace an existing configuration, and keep that beside it as FILE.old
    #[arg(long, requires = "model")]
    force: bool,
}

/// One run's work on one panel.
struct Job {
    root: Root,
    service: String,
    /// How the user runs a command for this panel.
    panelctl: String,
    changes: Vec<Change>,
    done: Vec<String>,
    /// What is left for the user.
    steps: Vec<String>,
}

impl Setup {
    pub fn run(self, address: &Address) -> Result<()> {
        // The service's user must be able to read what is written, whatever the caller's umask.
        rustix::process::umask(Mode::from_raw_mode(0o022));
        let (root, name) = (Root::new(self.root.as_deref())?, address.name.as_deref());
        let service = name.map_or("paneld".into(), |name| format!("paneld@{name}"));
        let panelctl =
            name.map_or("sudo panelctl".into(), |it| format!("sudo panelctl --name {it}"));
        let (changes, done, steps) = Default::default();
        let mut job =
            Job { root: root.clone(), service: service.clone(), panelctl, changes, done, steps };
        let boot_files = BootFiles::read(&root, &service)?;
        match &boot_files {
            Some(boot_files) if self.undo => return job.undo(boot_files),
            None if self.apply || self.undo => bail!(
                "there is no {}, so this is not a Raspberry Pi's system; for another board, see \
                 {OTHER_BOARDS_PAGE}",
                root.at("/boot/firmware/config.txt")?.display()
            ),
            _ => {}
        }

        let usual = root.at(config::default_file(name))?;
        let file = self.config.as_ref().unwrap_or(&usual);
        let config = self.configure(file, &mut job)?;
        let verb = if job.changes.is_empty() { "Kept" } else { "Wrote" };
        job.done.push(format!("{verb} {}: {}.", file.display(), config.panel));
        if *file != usual {
            let [file, usual] = [file, &usual].map(|path| path.display());
            job.steps.push(format!("Give the file to the service: sudo cp {file} {usual}"));
        }
        let host =
            if root.mounted().is_some() { Host::Unknown } else { Host::under(Path::new("/")) };
        let boot = Boot::new(&config, host);
        let Some(boot_files) = boot_files else {
            job.steps.push(format!("Change the boot files as below.\n\n{}", boot.text()?));
            job.steps.push(format!("Enable the service: sudo systemctl enable {service}"));
            return job.leave_the_rest();
        };

        let plan = boot_files::apply(&boot_files, &boot)?;
        let needs_change = !plan.changes.is_empty();
        files::print(match needs_change {
            true => {
                format!("The panel needs this change of the boot files.\n{}\n", plan.description)
            }
            false => "The boot files need no change.\n".into(),
        })?;
        job.steps.extend(plan.steps);
        if self.apply || needs_change && *file == usual && is_agreed()? {
            let is_new_panel = !job.changes.is_empty() || !boot_files.has_our_block();
            return job.apply(plan.changes, is_new_panel);
        }
        let again = "Run this again with --apply. No boot file has been changed yet.";
        job.steps.extend(needs_change.then(|| again.into()));
        job.leave_the_rest()
    }

    /// A file for the same panel is kept, with whatever the user has added to it.
    fn configure(&self, file: &Path, job: &mut Job) -> Result<Config> {
        let (path, old) = (file.display(), change::read(file)?);
        let load = || Config::load(Some(file), None, Purpose::Hardware);
        if self.model.is_empty() {
            ensure!(old.is_some(), "{path} does not exist; name a model from `panelctl panels`");
            return Ok(load()?);
        }
        let model = Model::find(&self.model.join(" ")).map_err(|cause| anyhow!(cause))?;
        let (text, config) = starter(model, self.interface)?;
        match old {
            Some(old) if old == text.as_bytes() => return Ok(config),
            Some(old) if self.force => {
                job.changes
                    .push(Change { path: file.with_added_extension("old"), content: Some(old) });
            }
            Some(_) => {
                let is_same = |own: &Config| {
                    own.panel.model == model.name
                        && self.interface.is_none_or(|it| it == own.panel.interface)
                };
                let refusal =
                    format!("{path} already exists, and is unchanged; add --force to replace it");
                return match load() {
                    Ok(own) if is_same(&own) => Ok(own),
                    Ok(_) => Err(anyhow!(refusal)),
                    Err(error) => Err(anyhow!("{refusal}, or correct {error}")),
                };
            }
            None => {}
        }
        let wire = format!(
            "Wire the module as /usr/share/doc/paneld/docs/wiring.md says, or edit {path} to match \
             your wires.{}",
            preface(&text)
        );
        job.steps.extend((!model.is_board()).then_some(wire));
        job.changes.push(Change { path: file.into(), content: Some(text.into()) });
        Ok(config)
    }
}

impl Job {
    fn apply(mut self, boot_changes: Vec<Change>, is_new_panel: bool) -> Result<()> {
        if !boot_changes.is_empty() {
            self.done.push(format!(
                "Changed the boot files, and kept each without the change as FILE.before-{}. \
                 `{} setup --undo` takes it back.",
                self.service, self.panelctl
            ));
        }
        self.changes.extend(boot_changes);
        let greeting = self.greeting()?;
        if is_new_panel {
            let request = Some(b"version = 1\n".into());
            self.changes.push(Change { path: greeting.clone(), content: request });
        }
        change::make(&self.changes)?;
        for outcome in
            [enable::join_group(&self.root), enable::enable_service(&self.root, &self.service)]
        {
            match outcome.context("the files are written, but the system is not ready")? {
                Outcome::Needless => {}
                Outcome::Done(what) => self.done.push(what),
                Outcome::Left(step) => self.steps.push(step),
            }
        }
        let start =
            if self.root.mounted().is_some() { "Start the Pi from the card" } else { "Reboot" };
        let doctor = format!("run `{} doctor`", self.panelctl);
        if greeting.exists() {
            self.steps.push(format!("{start}, and the panel shows a greeting. If not, {doctor}."));
        } else if !self.changes.is_empty() {
            self.steps.push(format!("{start}. If the panel does not work, {doctor}."));
        }
        self.report()
    }

    fn leave_the_rest(mut self) -> Result<()> {
        change::make(&self.changes)?;
        self.steps
            .push(format!("Reboot. Then run `{0} doctor` and `{0} test-card`.", self.panelctl));
        self.report()
    }

    fn undo(mut self, boot_files: &BootFiles) -> Result<()> {
        let (mut plan, greeting) = (boot_files::undo(boot_files)?, self.greeting()?);
        plan.changes.extend(greeting.exists().then_some(Change { path: greeting, content: None }));
        change::make(&plan.changes)?;
        self.steps = plan.steps;
        if plan.description.is_empty() {
            self.done.push("The boot files have no edits to take back.".into());
        } else {
            self.done.extend([plan.description, "Took the edits back.".into()]);
            self.steps.push(format!(
                "Reboot. The configuration stays, so to leave the panel to another driver, first \
                 run: sudo systemctl disable {}",
                self.service
            ));
        }
        self.report()
    }

    fn greeting(&self) -> Result<PathBuf> {
        Ok(self.root.at(format!("/var/lib/{}", self.service))?.join(GREETING_FILE))
    }

    fn report(self) -> Result<()> {
        let steps = self.steps.iter().zip(1..).map(|(step, number)| format!("\n{number}. {step}"));
        files::print(format!("{}\n{}\n", self.done.join("\n"), steps.collect::<String>()))
    }
}

/// Only a person at a terminal can agree.
fn is_agreed() -> Result<bool> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Ok(false);
    }
    files::print("Make it, add you to the group panel and enable the service? [y/N] ")?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer).context("cannot read the answer")?;
    Ok(matches!(&*answer.trim().to_lowercase(), "y" | "yes"))
}
