//! How much memory the process may use.

/// A limit for [`Search::max_memory`](crate::Search::max_memory) that leaves room to merge and save the result: a quarter
/// of what the process may use, or 2 GiB where that cannot be told.
///
/// ```
/// use quimper_solver::{Search, Solver, default_memory_limit};
///
/// let limit = default_memory_limit();
/// assert!(limit > 0);
/// let solver = Solver::new().search(Search::new().max_memory(limit));
/// ```
pub fn default_memory_limit() -> usize {
    available() / 4
}

/// The least of the machine's memory and the limits set on the process and on its control groups.
#[cfg(target_os = "linux")]
fn available() -> usize {
    use rustix::process::{Resource, getrlimit};
    let machine = rustix::system::sysinfo();
    let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let groups = group_limit(&memberships, |file| std::fs::read_to_string(file).ok());
    let limits = [Resource::Data, Resource::As]
        .into_iter()
        .filter_map(|resource| getrlimit(resource).current);
    let total = (machine.totalram as usize).saturating_mul(machine.mem_unit as usize);
    limits
        .chain(groups)
        .map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX))
        .fold(total, usize::min)
}

/// The least limit on the process's control groups and on all their ancestors, since each of those binds it.
/// `memberships` has a line `id:controllers:group` for each hierarchy, and version 2 lists no controllers.
#[cfg(target_os = "linux")]
fn group_limit(memberships: &str, read: impl Fn(&std::path::Path) -> Option<String>) -> Option<u64> {
    use std::path::Path;
    let mut limits = Vec::new();
    for line in memberships.lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        for ancestor in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = read(&Path::new(mount).join(ancestor).join(file));
            limits.extend(text.and_then(|text| text.trim().parse::<u64>().ok()));
        }
    }
    limits.into_iter().min()
}

/// Elsewhere, that of a small machine.
#[cfg(not(target_os = "linux"))]
fn available() -> usize {
    usize::try_from(8_u64 << 30).unwrap_or(usize::MAX)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::group_limit;

    fn limit(memberships: &str) -> Option<u64> {
        group_limit(memberships, |file| match file.to_str()? {
            "/sys/fs/cgroup/slurm/job/step/memory.max" => Some("max\n".into()),
            "/sys/fs/cgroup/slurm/job/memory.max" => Some("1000\n".into()),
            "/sys/fs/cgroup/slurm/memory.max" => Some("5000\n".into()),
            "/sys/fs/cgroup/memory/slurm/memory.limit_in_bytes" => Some("2000\n".into()),
            _ => None,
        })
    }

    #[test]
    fn the_limit_of_a_parent_group_binds() {
        assert_eq!(limit("0::/slurm/job/step\n"), Some(1000));
        assert_eq!(limit("5:cpu:/other\n4:memory:/slurm/job\n"), Some(2000));
        assert_eq!(limit("0::/other\n"), None);
    }
}
