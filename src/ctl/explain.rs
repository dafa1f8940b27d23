//! Turns D-Bus errors into sentences that say what to do.

use std::io::ErrorKind;

use anyhow::anyhow;
use paneld_client::{Address, Bus};
use zbus::{DBusError, fdo};

pub fn connection_failure(error: &zbus::Error, bus: &Bus) -> anyhow::Error {
    match error {
        zbus::Error::Connection(cause, _) | zbus::Error::InputOutput(cause) => {
            anyhow!("cannot connect to {bus}: {cause}")
        }
        _ => anyhow!("cannot connect to {bus}: {error}"),
    }
}

/// The error and its causes on one line.
pub fn failure(error: &anyhow::Error, address: &Address) -> String {
    let mut parts = Vec::new();
    for cause in error.chain() {
        if let Some(error) = cause.downcast_ref::<zbus::Error>() {
            parts.push(call_failure(error, address));
            break;
        }
        parts.push(cause.to_string());
    }
    parts.join(": ")
}

/// Sorts an error reply by its standard name, whether a method or a property gave it.
pub fn classify(error: &zbus::Error) -> fdo::Error {
    match error {
        zbus::Error::FDO(error) => (**error).clone(),
        _ => error.clone().into(),
    }
}

fn call_failure(error: &zbus::Error, address: &Address) -> String {
    let (name, bus) = (address.service_name(), &address.bus);
    match classify(error) {
        fdo::Error::ServiceUnknown(_) | fdo::Error::NameHasNoOwner(_) => {
            format!("no paneld is running as {name} on {bus}; start it, or check --bus and --name")
        }
        fdo::Error::SpawnChildExited(_) => {
            "paneld is not configured or did not start; run panelctl doctor".to_owned()
        }
        fdo::Error::AccessDenied(reason) => {
            format!("this user is not allowed to do that with {name} on {bus} ({reason})")
        }
        fdo::Error::NoReply(_) => "paneld gave no answer; its log may say why".to_owned(),
        fdo::Error::ZBus(zbus::Error::InputOutput(cause)) => match cause.kind() {
            ErrorKind::TimedOut => "paneld did not answer in time; its log may say why".to_owned(),
            _ => format!("lost the connection to {bus}: {cause}"),
        },
        fdo::Error::ZBus(other) => other.to_string(),
        refusal => refusal.description().map_or_else(|| refusal.to_string(), str::to_owned),
    }
}
