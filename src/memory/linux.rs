//! Linux's limits on memory. A file that cannot be read only means that its limit is unknown.

use std::fs::read_to_string;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::room::{Room, least};

const KIB: f64 = 1024.0;

/// The number after `key` in a file of lines such as "MemAvailable: 123 kB".
fn field(text: &str, key: &str) -> Option<f64> {
    text.lines()
        .find_map(|line| line.strip_prefix(key)?.strip_prefix([' ', ':'])?.split_whitespace().next()?.parse().ok())
}

fn read(path: impl AsRef<Path>) -> String {
    read_to_string(path).unwrap_or_default()
}

/// What `ulimit -v` and `ulimit -d` leave. Untouched pages count against them too.
pub(super) fn address_space() -> Option<Room> {
    let limits =
        [(Resource::As, "VmSize", "the limit of `ulimit -v`"), (Resource::Data, "VmData", "the limit of `ulimit -d`")];
    least(limits.into_iter().filter_map(|(resource, key, limit)| {
        let allowed = getrlimit(resource).current? as f64;
        let guess = || 50e6 + rayon::current_num_threads() as f64 * kernel_scratch();
        let used = field(&read("/proc/self/status"), key).map_or_else(guess, |used| used * KIB);
        Some(Room { bytes: allowed - used, limit })
    }))
}

/// faer reserves twice the last cache for each thread.
pub(super) fn kernel_scratch() -> f64 {
    let cache = read("/sys/devices/system/cpu/cpu0/cache/index3/size");
    2.0 * cache.trim().trim_end_matches('K').parse().map_or(64e6, |size: f64| size * KIB) + 4e6
}

pub(super) fn physical() -> Option<Room> {
    physical_under(Path::new("/"))
}

fn physical_under(root: &Path) -> Option<Room> {
    let machine = read(root.join("proc/meminfo"));
    let installed = || {
        let system = rustix::system::sysinfo();
        system.totalram as f64 * f64::from(system.mem_unit)
    };
    let free = field(&machine, "MemAvailable").map_or_else(installed, |free| free * KIB);
    let uncommitted = || Some((field(&machine, "CommitLimit")? - field(&machine, "Committed_AS")?) * KIB);
    let uncommitted = (read(root.join("proc/sys/vm/overcommit_memory")).trim() == "2").then(uncommitted).flatten();
    let rooms = [free].into_iter().chain(uncommitted).map(|bytes| Room { bytes, limit: "this machine" });
    least(rooms.chain(control_groups(root)))
}

/// A scheduler limits a job in a group above the process's own, so every level counts.
fn control_groups(root: &Path) -> Vec<Room> {
    let (groups, mounts) = (read(root.join("proc/self/cgroup")), read(root.join("proc/self/mountinfo")));
    let mut rooms = Vec::new();
    for line in groups.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
        let (system, limit_file, uses) = match controllers {
            "" => ("cgroup2", "memory.max", ["anon", "shmem"]),
            _ if has_memory(controllers) => ("cgroup", "memory.limit_in_bytes", ["total_rss", "total_shmem"]),
            _ => continue,
        };
        for mount in mounts.lines() {
            let [_, _, _, top, point, .., kind, _, options] = mount.split(' ').collect::<Vec<_>>()[..] else {
                continue;
            };
            if kind != system || !(controllers.is_empty() || has_memory(options)) {
                continue;
            }
            let below = Path::new(group).strip_prefix(top).unwrap_or(Path::new(""));
            rooms.extend(below.ancestors().filter_map(|level| {
                let folder = root.join(point.trim_start_matches('/')).join(level);
                let allowed: f64 = read(folder.join(limit_file)).trim().parse().ok()?;
                // The group's own figure for its use includes a file cache, which gives way.
                let statistics = read(folder.join("memory.stat"));
                let used: f64 = uses.iter().filter_map(|key| field(&statistics, key)).sum();
                Some(Room { bytes: allowed - used, limit: "the limit of this job or container" })
            }));
        }
    }
    rooms
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_with(files: &[(&str, &str)]) -> f64 {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), content).unwrap();
        }
        physical_under(root.path()).unwrap().bytes
    }

    #[test]
    fn the_tightest_limit_above_the_process_counts() {
        let machine = ("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:   8000 kB\n");
        let slurm_on_version_2 = [
            machine,
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"),
            ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\nshmem 100\n"),
        ];
        let container_on_version_1 = [
            machine,
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/c1/task\n"),
            ("proc/self/mountinfo", "36 32 0:33 /docker/c1 /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/task/memory.limit_in_bytes", "700\n"),
            ("sys/fs/cgroup/memory/task/memory.stat", "total_rss 200\n"),
        ];
        let rooms = [&slurm_on_version_2[..], &container_on_version_1, &[machine]].map(room_with);
        assert_eq!(rooms, [3900.0, 500.0, 8192e3]);
    }

    #[test]
    fn without_proc_the_installed_memory_is_the_limit() {
        assert_eq!(room_with(&[]), field(&read("/proc/meminfo"), "MemTotal").unwrap() * KIB);
    }
}
