//! Users, groups and what they may open, worked out without becoming them.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::process;

pub const READ: u32 = 4;
pub const WRITE: u32 = 2;
const SEARCH: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Account {
    pub name: String,
    pub uid: u32,
    pub groups: Vec<u32>,
}

/// The file or directory that stands in an account's way.
#[derive(Debug)]
pub struct Barrier {
    pub path: PathBuf,
    pub owner: String,
    pub group: String,
    pub mode: u32,
    /// The mode would let members of `group` pass, and that group is not root's.
    pub joining_helps: bool,
}

/// The local users and groups.
pub struct Accounts {
    passwd: String,
    group: String,
}

impl Accounts {
    pub fn read(etc: &Path) -> Self {
        let read = |name| {
            String::from_utf8_lossy(&fs::read(etc.join(name)).unwrap_or_default()).into_owned()
        };
        Self { passwd: read("passwd"), group: read("group") }
    }

    /// The user as a fresh login would have it.
    pub fn user(&self, name: &str) -> Option<Account> {
        let (_, uid, primary) = records(&self.passwd).find(|&(user, ..)| user == name)?;
        let joined = records(&self.group)
            .filter(|(.., members)| members.split(',').any(|member| member == name))
            .map(|(_, gid, _)| gid);
        let groups = primary.parse().into_iter().chain(joined).collect();
        Some(Account { name: name.into(), uid, groups })
    }

    /// This process, with the groups that it really has.
    pub fn caller(&self) -> Account {
        let uid = process::geteuid().as_raw();
        let groups = process::getgroups().unwrap_or_default().into_iter();
        let groups = groups.chain([process::getegid()]).map(|gid| gid.as_raw()).collect();
        Account { name: name_of(&self.passwd, uid), uid, groups }
    }

    pub fn group_id(&self, name: &str) -> Option<u32> {
        records(&self.group).find(|&(group, ..)| group == name).map(|(_, gid, _)| gid)
    }

    /// What keeps `account` from opening `path`, looking no higher than `root`.
    pub fn barrier(
        &self,
        account: &Account,
        root: &Path,
        path: &Path,
        need: u32,
    ) -> Option<Barrier> {
        if account.uid == 0 {
            return None;
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let mut steps: Vec<_> = path.ancestors().take_while(|&step| step != root).collect();
        steps.reverse();
        steps.into_iter().find_map(|step| {
            let need = if step == path { need } else { SEARCH };
            let file = fs::metadata(step).ok()?;
            let acl = access_list(step);
            (!allows(account, &file, &acl, need)).then(|| Barrier {
                path: step.into(),
                owner: name_of(&self.passwd, file.uid()),
                group: name_of(&self.group, file.gid()),
                mode: file.mode() & 0o777,
                joining_helps: file.gid() != 0
                    && allows(
                        &Account { groups: vec![file.gid()], ..account.clone() },
                        &file,
                        &acl,
                        need,
                    ),
            })
        })
    }
}

/// Name, number and fourth field: a user's primary group, or a group's members.
fn records(file: &str) -> impl Iterator<Item = (&str, u32, &str)> {
    file.lines().filter_map(|line| {
        let mut fields = line.split(':');
        Some((fields.next()?, fields.nth(1)?.parse().ok()?, fields.next()?))
    })
}

fn name_of(file: &str, id: u32) -> String {
    let record = records(file).find(|&(_, number, _)| number == id);
    record.map_or_else(|| id.to_string(), |(name, ..)| name.into())
}

/// One entry of a POSIX access list, which is how udev's `uaccess` and `setfacl` grant a device.
struct Grant {
    tag: u16,
    rights: u32,
    id: u32,
}

const NAMED_USER: u16 = 0x02;
const OWNING_GROUP: u16 = 0x04;
const NAMED_GROUP: u16 = 0x08;

fn access_list(path: &Path) -> Vec<Grant> {
    const HEADER: usize = 4;
    let mut bytes = [0; 4096];
    let length = rustix::fs::getxattr(path, "system.posix_acl_access", &mut bytes).unwrap_or(0);
    let (entries, _) = bytes.get(HEADER..length).unwrap_or_default().as_chunks::<8>();
    let grant = |&[tag_low, tag_high, rights, _, id @ ..]: &[u8; 8]| Grant {
        tag: u16::from_le_bytes([tag_low, tag_high]),
        rights: rights.into(),
        id: u32::from_le_bytes(id),
    };
    entries.iter().map(grant).collect()
}

/// The first class that the account falls in decides: owner, named user, groups, others.
fn allows(account: &Account, file: &Metadata, acl: &[Grant], need: u32) -> bool {
    let enough = |rights: u32| rights & need == need;
    // With an access list, the mode's group bits are the mask on its entries.
    let mask = file.mode() >> 3;
    if account.uid == file.uid() {
        return enough(file.mode() >> 6);
    }
    if let Some(own) = acl.iter().find(|grant| grant.tag == NAMED_USER && grant.id == account.uid) {
        return enough(own.rights & mask);
    }
    let owning = acl.iter().find(|grant| grant.tag == OWNING_GROUP);
    let named = acl.iter().filter(|grant| grant.tag == NAMED_GROUP);
    let mut through_groups = named
        .map(|grant| (grant.id, grant.rights))
        .chain([(file.gid(), owning.map_or(mask, |grant| grant.rights))])
        .filter(|(gid, _)| account.groups.contains(gid))
        .peekable();
    match through_groups.peek() {
        Some(_) => through_groups.any(|(_, rights)| enough(rights & mask)),
        None => enough(file.mode()),
    }
}
