//! What `setup --apply` does with the system's own tools: the group, and the service.

use std::env;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::root::Root;
use crate::hw::linux::survey::{Accounts, CLIENT_GROUP};

pub enum Outcome {
    Needless,
    Done(String),
    /// A step for the user.
    Left(String),
}

/// Lets the user behind sudo draw.
pub fn join_group(root: &Root) -> Result<Outcome> {
    let caller = env::var("SUDO_USER").ok().filter(|name| name != "root");
    let accounts = Accounts::read(root.at("/etc/group")?.parent().context("no /etc")?);
    let user = caller.as_deref().and_then(|name| accounts.user(name));
    let (user, group) = match user.zip(accounts.group_id(CLIENT_GROUP)) {
        Some(found) => found,
        None if caller.is_none() && root.mounted().is_none() => return Ok(Outcome::Needless),
        None => {
            return Ok(Outcome::Left(format!(
                "To draw without sudo, run this on the Pi: sudo adduser \"$USER\" {CLIENT_GROUP}"
            )));
        }
    };
    if user.groups.contains(&group) {
        return Ok(Outcome::Needless);
    }
    let mut usermod = Command::new("/usr/sbin/usermod");
    usermod
        .args(root.mounted().iter().flat_map(|folder| ["--prefix".as_ref(), folder.as_os_str()]));
    run(usermod.args(["--append", "--groups", CLIENT_GROUP, "--", &user.name]))?;
    Ok(Outcome::Done(format!("Added {} to the group {CLIENT_GROUP}, which may draw.", user.name)))
}

pub fn enable_service(root: &Root, service: &str) -> Result<Outcome> {
    let unit = format!("{service}.service");
    let wanted = root.at("/etc/systemd/system/multi-user.target.wants")?.join(&unit);
    if wanted.is_symlink() {
        return Ok(Outcome::Needless);
    }
    let is_installed = ["/usr/lib", "/lib", "/etc"].into_iter().any(|place| {
        root.at(format!("{place}/systemd/system/paneld.service")).is_ok_and(|it| it.exists())
    });
    if !is_installed {
        let step =
            format!("Install the package on the Pi, and run: sudo systemctl enable {service}");
        return Ok(Outcome::Left(step));
    }
    let mut systemctl = Command::new("systemctl");
    systemctl
        .args(root.mounted().iter().flat_map(|folder| ["--root".as_ref(), folder.as_os_str()]));
    run(systemctl.args(["enable", &unit]))?;
    Ok(Outcome::Done(format!("Enabled {unit}.")))
}

fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot run {program}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{program} failed: {}", complaint.trim());
    Ok(())
}
