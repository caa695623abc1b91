//! Whether a job's memory can be had, asked before the work starts.

use std::path::Path;

/// Less than this many bytes is taken for granted.
const ALWAYS_AVAILABLE: f64 = 64e6;

/// Whether the system would grant so many more bytes. Reserving them, untouched, costs nothing, and
/// fails under a limit on the address space or beyond the machine's memory. A control group, as
/// Slurm and containers use, grants anything and then kills, so its limit is read.
pub(crate) fn is_available(bytes: f64) -> bool {
    if bytes < ALWAYS_AVAILABLE {
        return true;
    }
    let mut probe: Vec<u8> = Vec::new();
    let is_granted = probe.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&probe);
    let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    is_granted
        && group_limit(&memberships, Path::new("/sys/fs/cgroup")).is_none_or(|limit| bytes <= limit)
}

/// The lowest memory limit of a process' control groups and their parents, in either version.
fn group_limit(memberships: &str, root: &Path) -> Option<f64> {
    let limits = memberships.lines().filter_map(|line| {
        let (_, line) = line.split_once(':')?;
        let (controllers, group) = line.split_once(':')?;
        let file = match controllers {
            "" => "memory.max",
            "memory" => "memory.limit_in_bytes",
            _ => return None,
        };
        let read = |group: &Path| {
            std::fs::read_to_string(root.join(controllers).join(group).join(file)).ok()
        };
        let own = Path::new(group.trim_start_matches('/')).ancestors().filter_map(read);
        own.filter_map(|text| text.trim().parse().ok()).reduce(f64::min)
    });
    limits.reduce(f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parent_group_limits_its_children() {
        let root = tempfile::tempdir().unwrap();
        let job = root.path().join("slurm/job");
        std::fs::create_dir_all(job.join("step")).unwrap();
        std::fs::write(job.join("memory.max"), "4000000000\n").unwrap();
        std::fs::write(job.join("step/memory.max"), "max\n").unwrap();
        assert_eq!(group_limit("0::/slurm/job/step\n", root.path()), Some(4e9));
        assert_eq!(group_limit("4:memory:/slurm/job\n3:cpu:/\n", root.path()), None);
    }

    #[test]
    fn no_machine_has_an_exabyte() {
        assert!(is_available(1e6) && !is_available(1e18));
    }
}
