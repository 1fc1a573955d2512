//! Keeps a child and its own children from outliving their job, or this process.

use std::process::{Child, Command};

/// A process group that ends with this value.
///
/// A killed process cannot clean up after itself. So the group's first member is a watchdog that
/// waits on a pipe from us, and kills the group when the system closes that pipe.
#[cfg(unix)]
pub struct Group(Option<Child>);

#[cfg(unix)]
impl Group {
    /// Has `command` start in a new group.
    pub fn around(command: &mut Command) -> Self {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let watchdog = Command::new("/bin/sh")
            .args(["-c", "trap '' HUP INT TERM; read -r line; kill -s KILL 0"])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .ok();
        // On a system with no shell the child leads the group, and only `kill` ends it.
        command.process_group(watchdog.as_ref().map_or(0, |leader| leader.id() as i32));
        Self(watchdog)
    }

    /// Kills the group that `child` leads, if any. `child` must not have been waited for,
    /// or its number might be another process's by now.
    pub fn kill_own_group(child: &Child) {
        use rustix::process::{Pid, Signal, kill_process_group};
        // It is no error that there is no such group.
        let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
    }

    pub fn kill(&mut self) {
        if let Some(mut watchdog) = self.0.take() {
            Self::kill_own_group(&watchdog);
            let _ = watchdog.wait();
        }
    }
}

#[cfg(unix)]
impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Elsewhere only the child itself is killed.
#[cfg(not(unix))]
pub struct Group;

#[cfg(not(unix))]
impl Group {
    pub fn around(_: &mut Command) -> Self {
        Self
    }

    pub fn kill_own_group(_: &Child) {}

    pub fn kill(&mut self) {}
}
