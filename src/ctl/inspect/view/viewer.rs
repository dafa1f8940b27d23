//! Keeps out the machine's other users. Anyone can connect to loopback, but the kernel says whose
//! socket it is. The socket of an SSH tunnel belongs to the user who logged in.

use std::fs;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::process::Command;

use paneld_client::Bus;

/// Whom `dbus/org.paneld.Display1.conf` lets read the screen, besides root.
const GROUP: &str = "panel";

/// A table that changes while it is read can leave a row out.
const READINGS: usize = 3;

/// Says why the user at the `peer` end of a connection is refused. This blocks.
pub fn check(peer: SocketAddr, server: SocketAddr, bus: &Bus) -> Result<(), String> {
    // An IPv6 socket can connect to an IPv4 address.
    let mut tables = ["/proc/net/tcp", "/proc/net/tcp6"].repeat(READINGS).into_iter();
    let uid = tables
        .find_map(|table| owner(&fs::read_to_string(table).ok()?, peer, server))
        .ok_or("/proc/net/tcp does not say which user this connection belongs to")?;
    if uid == 0 || uid == rustix::process::geteuid().as_raw() {
        return Ok(());
    }
    let refusal = format!("user {uid} may not read the screen; this view serves only root");
    match bus {
        Bus::System if is_member(uid)? => Ok(()),
        Bus::System => Err(format!("{refusal}, the user who runs it and the group {GROUP}")),
        _ => Err(format!("{refusal} and the user who runs it")),
    }
}

fn owner(table: &str, peer: SocketAddr, server: SocketAddr) -> Option<u32> {
    table.lines().find_map(|row| {
        let [_, local, remote, _, _, _, _, uid, _, inode, ..] =
            Vec::from_iter(row.split_whitespace())[..]
        else {
            return None;
        };
        // A socket that has been closed has no inode, and may be listed as root's.
        (endpoint(local)? == peer && endpoint(remote)? == server && inode != "0")
            .then(|| uid.parse().ok())?
    })
}

/// The kernel prints an address as 32-bit words in the machine's byte order.
fn endpoint(text: &str) -> Option<SocketAddr> {
    let (address, port) = text.split_once(':')?;
    let word = |n: usize| {
        Some(u32::from_str_radix(address.get(8 * n..8 * n + 8)?, 16).ok()?.to_ne_bytes())
    };
    let address = match address.len() {
        8 => Ipv4Addr::from(word(0)?).into(),
        _ => {
            let words = [word(0)?, word(1)?, word(2)?, word(3)?];
            IpAddr::from(<[u8; 16]>::try_from(words.as_flattened()).ok()?).to_canonical()
        }
    };
    Some(SocketAddr::new(address, u16::from_str_radix(port, 16).ok()?))
}

/// Like the bus, `id` also knows the users and groups that are not in /etc.
fn is_member(uid: u32) -> Result<bool, String> {
    let groups = Command::new("id").args(["-Gnz", &uid.to_string()]).output();
    let groups = groups.map_err(|error| format!("cannot run id for user {uid}: {error}"))?;
    Ok(groups.stdout.split(|&byte| byte == 0).any(|name| name == GROUP.as_bytes()))
}

#[cfg(all(test, target_endian = "little"))]
mod tests {
    use super::*;

    #[test]
    fn only_the_peers_own_open_socket_names_its_user() {
        let find = |local: &str, remote: &str, inode: u32| {
            let row = format!("0: {local} {remote} 01 0:0 00:0 0 1000 0 {inode} 1");
            owner(&row, "127.0.0.1:4096".parse().unwrap(), "127.0.0.1:8320".parse().unwrap())
        };
        let (peer, server) = ("0100007F:1000", "0100007F:2080");
        let mapped = |end| format!("0000000000000000FFFF0000{end}");
        assert_eq!(find(peer, server, 7), Some(1000));
        assert_eq!(find(&mapped(peer), &mapped(server), 7), Some(1000));
        assert_eq!(find(peer, server, 0), None);
        assert_eq!(find(server, peer, 7), None);
        assert_eq!(find(peer, "0100007F:0016", 7), None);
        assert_eq!(find("0200007F:1000", server, 7), None);
    }
}
