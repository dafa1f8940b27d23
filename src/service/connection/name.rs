//! Takes our name on the bus, from nobody or from a connection that will never answer again.
//!
//! dbus-daemon keeps a connection that it has stopped reading, and its names, even when the process
//! has ended. So every owner lets the name be taken, and a newcomer decides whether it may.

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{Pid, PidfdFlags, pidfd_open, test_kill_process};
use zbus::fdo::{self, RequestNameFlags};
use zbus::{Connection, Error};

use crate::service::clients::bus_daemon;

/// Every daemon queues for this name, so that one rule of the bus policy covers all named panels.
/// dbus-broker has no rule for a prefix, and both brokers match a name's queue as well as its owner.
const SHARED_NAME: &str = "org.paneld.AnyDisplay";

/// Fails with `NameTaken` if another daemon that is alive has it.
pub async fn take(bus: &Connection, name: &str) -> zbus::Result<()> {
    let (yielding, taking) =
        (RequestNameFlags::ALLOW_REPLACEMENT, RequestNameFlags::REPLACE_EXISTING);
    // An owner that is replaced leaves the queue, so the name never goes back to it.
    let alone = yielding | RequestNameFlags::DO_NOT_QUEUE;
    bus.request_name_with_flags(SHARED_NAME, yielding | taking).await?;
    loop {
        match bus.request_name_with_flags(name, alone).await {
            Err(Error::NameTaken) => {}
            result => return result.map(drop),
        }
        match is_abandoned(bus, name).await {
            Ok(true) => return bus.request_name_with_flags(name, alone | taking).await.map(drop),
            Err(fdo::Error::NameHasNoOwner(_)) => {}
            Err(fdo::Error::ZBus(error)) => return Err(error),
            Ok(false) | Err(_) => return Err(Error::NameTaken),
        }
    }
}

/// Whether the owner is an earlier connection of ours, or that of a process which has ended.
async fn is_abandoned(bus: &Connection, name: &str) -> fdo::Result<bool> {
    let daemon = bus_daemon(bus).await?;
    let own_name = bus.unique_name().map_or("", |name| name.as_str());
    let process_of =
        async |name: &str| daemon.get_connection_unix_process_id(name.try_into()?).await;
    let (ours, owner) = (process_of(own_name).await?, process_of(name).await?);
    // In a container, the bus's numbers are not those of the processes that we see.
    Ok(owner == ours || (ours == std::process::id() && has_ended(owner)))
}

fn has_ended(process: u32) -> bool {
    let Some(process) = Pid::from_raw(process.cast_signed()) else { return false };
    // Only a pidfd shows the end of one that its parent has yet to wait for.
    match pidfd_open(process, PidfdFlags::empty()) {
        Ok(fd) => poll(&mut [PollFd::new(&fd, PollFlags::IN)], Some(&Timespec::default())) == Ok(1),
        Err(_) => test_kill_process(process) == Err(Errno::SRCH),
    }
}
