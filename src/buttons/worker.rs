//! The button thread. With every device open and no edge, it sleeps for ever.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Instant;

use tokio::sync::oneshot;

use super::Route;
use super::keyboard::Keyboard;
use super::switch::{QUIET, Switch};
use crate::backoff::Backoff;
use crate::config::{Button, Buttons};
use crate::heartbeat::Heartbeat;
use crate::hw::Board;
use crate::problems::{Part, Problems};

pub enum Message {
    /// On the line of the switch with this index.
    Edge(usize),
    /// Dropped once the edges before it have taken effect.
    Settle(oneshot::Sender<()>),
    Stop,
}

pub struct Worker {
    board: Arc<dyn Board>,
    switches: Vec<Switch>,
    publisher: Publisher,
    waiters: Vec<(Instant, oneshot::Sender<()>)>,
    retry_at: Option<Instant>,
    backoff: Backoff,
    problems: Problems,
}

impl Worker {
    pub fn new(
        board: Arc<dyn Board>,
        buttons: &Buttons,
        keyboard: Keyboard,
        router: Arc<dyn Route>,
        messages: &Sender<Message>,
        problems: Problems,
    ) -> Self {
        let switch = |(index, button): (usize, &Button)| {
            let messages = messages.clone();
            Switch::new(button.clone(), Arc::new(move || drop(messages.send(Message::Edge(index)))))
        };
        Self {
            board,
            switches: buttons.list.iter().enumerate().map(switch).collect(),
            publisher: Publisher { router, keyboard, delivered: Vec::new() },
            waiters: Vec::new(),
            retry_at: Some(Instant::now()),
            backoff: Backoff::default(),
            problems,
        }
    }

    pub fn run(
        mut self,
        inbox: &Receiver<Message>,
        heartbeat: &Heartbeat,
        after_first_try: impl FnOnce(),
    ) {
        heartbeat.during(|| self.do_what_is_due());
        after_first_try();
        loop {
            let first = match self.next_deadline() {
                Some(due) => inbox.recv_timeout(due.saturating_duration_since(Instant::now())).ok(),
                None => inbox.recv().ok(),
            };
            // All of them, so that no line is read while news of its bounce is waiting.
            for message in first.into_iter().chain(inbox.try_iter()) {
                match message {
                    Message::Edge(index) => self.switches[index].note_edge(Instant::now()),
                    Message::Settle(done) => self.waiters.push((Instant::now() + QUIET, done)),
                    Message::Stop => return heartbeat.during(|| drop(self)),
                }
            }
            heartbeat.during(|| self.do_what_is_due());
        }
    }

    fn next_deadline(&self) -> Option<Instant> {
        let reads = self.switches.iter().filter_map(|switch| switch.read_at);
        reads.chain(self.waiters.iter().map(|&(due, _)| due)).chain(self.retry_at).min()
    }

    fn do_what_is_due(&mut self) {
        let now = Instant::now();
        if self.retry_at.take_if(|due| *due <= now).is_some() {
            self.publisher.keyboard.connect(&*self.board);
            self.switches.iter_mut().for_each(|switch| switch.claim(&*self.board));
        }
        // Keys go down in the order of their edges, even if this thread is late.
        let mut switches = Vec::from_iter(&mut self.switches);
        switches.sort_by_key(|switch| switch.read_at);
        for switch in switches {
            match switch.settle(now) {
                Some(true) => self.publisher.press(&switch.button),
                Some(false) => self.publisher.release(&switch.button),
                None => {}
            }
        }
        self.report_faults();
        self.waiters.retain(|&(due, _)| due > now);
    }

    /// Buttons with the same fault, such as a missing GPIO chip, share a sentence.
    fn report_faults(&mut self) {
        let lines =
            self.switches.iter().map(|switch| (&*switch.button.name, switch.fault.as_ref()));
        let mut causes = BTreeMap::<String, Vec<&str>>::new();
        for (name, fault) in lines.chain([("input device", self.publisher.keyboard.fault.as_ref())])
        {
            if let Some(fault) = fault {
                causes.entry(fault.to_string()).or_default().push(name);
            }
        }
        if causes.is_empty() {
            self.backoff.reset();
            return self.problems.clear(Part::Buttons);
        }
        let faults = causes.iter().map(|(cause, names)| format!("{}: {cause}", names.join(", ")));
        self.problems.report(Part::Buttons, Vec::from_iter(faults).join("; "));
        self.retry_at.get_or_insert_with(|| Instant::now() + self.backoff.next_pause());
    }
}

/// Gives each delivered press one release, at the latest when it is dropped.
struct Publisher {
    router: Arc<dyn Route>,
    keyboard: Keyboard,
    delivered: Vec<Button>,
}

impl Publisher {
    fn press(&mut self, button: &Button) {
        if self.router.press(&button.name) {
            self.delivered.push(button.clone());
            self.keyboard.send(button.key, true);
        }
    }

    fn release(&mut self, button: &Button) {
        if let Some(index) = self.delivered.iter().position(|held| held == button) {
            self.delivered.remove(index);
            self.router.release(&button.name);
            self.keyboard.send(button.key, false);
        }
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        self.delivered.clone().iter().for_each(|button| self.release(button));
    }
}
