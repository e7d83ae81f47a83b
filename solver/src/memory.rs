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

/// The least of the machine's memory and the limits set on the process and on its control group.
#[cfg(target_os = "linux")]
fn available() -> usize {
    use rustix::process::{Resource, getrlimit};
    let machine = rustix::system::sysinfo();
    let own_group = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own_group = own_group
        .lines()
        .find_map(|line| line.strip_prefix("0::"))
        .unwrap_or("");
    let files = [
        format!("/sys/fs/cgroup{own_group}/memory.max"),
        "/sys/fs/cgroup/memory.max".into(),
        "/sys/fs/cgroup/memory/memory.limit_in_bytes".into(),
    ];
    let groups = files
        .into_iter()
        .filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse::<u64>().ok());
    let limits = [Resource::Data, Resource::As]
        .into_iter()
        .filter_map(|resource| getrlimit(resource).current);
    let total = (machine.totalram as usize).saturating_mul(machine.mem_unit as usize);
    groups
        .chain(limits)
        .map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX))
        .fold(total, usize::min)
}

/// Elsewhere, that of a small machine.
#[cfg(not(target_os = "linux"))]
fn available() -> usize {
    usize::try_from(8_u64 << 30).unwrap_or(usize::MAX)
}
