//! How much memory the system gives the process. Only Linux tells.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::LazyLock;

/// The bytes of the machine's memory, or the limit of the process's control group if that is lower, as
/// it may be in a container. A process that takes more is killed. It is `None` except on Linux.
pub fn system_memory() -> Option<u64> {
    static BYTES: LazyLock<Option<u64>> = LazyLock::new(|| memory_under(Path::new("/")));
    *BYTES
}

/// The limit that `ulimit -v` sets, if there is one.
pub(super) fn address_space() -> Option<u64> {
    number_after(Path::new("/proc/self/limits"), "Max address space")
}

fn memory_under(root: &Path) -> Option<u64> {
    let machine = number_after(&root.join("proc/meminfo"), "MemTotal:").map(|kib| kib << 10);
    let groups = read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let limits = groups.lines().filter_map(|line| group_limit(root, line));
    limits.chain(machine).min()
}

/// The lowest limit of the group in a line `number:controllers:path`, and of those above it. A container
/// may see its own group as the topmost one, whatever the path says.
fn group_limit(root: &Path, line: &str) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
    let file = match controllers {
        "" => "memory.max",
        _ if controllers.split(',').any(|name| name == "memory") => "memory.limit_in_bytes",
        _ => return None,
    };
    let top = root.join("sys/fs/cgroup").join(controllers);
    let groups = Path::new(group.trim_start_matches('/')).ancestors();
    let limits = groups.filter_map(|group| number_after(&top.join(group).join(file), ""));
    limits.min()
}

/// The first word after the label that starts a line, unless it is no number, as `max` is none.
fn number_after(file: &Path, label: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: u64 = 8 << 30;

    /// With the files of a machine that has these groups and limits.
    fn memory(groups: &str, limits: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{text}\n")).unwrap();
        };
        write("proc/meminfo", "MemTotal:        8388608 kB\nMemFree: 1 kB");
        write("proc/self/cgroup", groups);
        for (file, text) in limits {
            write(&format!("sys/fs/cgroup/{file}"), text);
        }
        memory_under(root.path())
    }

    #[test]
    fn the_lowest_limit_of_the_group_and_those_above_it_counts() {
        let nested = [
            ("a/b/memory.max", "max"),
            ("a/memory.max", "3000"),
            ("memory.max", "5000"),
            ("other/memory.max", "1"),
        ];
        assert_eq!(memory("0::/a/b", &nested), Some(3000));
        assert_eq!(memory("0::/", &nested), Some(5000));
        assert_eq!(memory("0::/not/mounted", &nested), Some(5000));
    }

    #[test]
    fn the_first_version_of_control_groups_counts_too() {
        let groups = "5:cpu,cpuacct:/small\n4:memory:/job:1\n0::/";
        let limits = [
            ("memory/job:1/memory.limit_in_bytes", "4096"),
            ("memory/small/memory.limit_in_bytes", "1"),
        ];
        assert_eq!(memory(groups, &limits), Some(4096));
    }

    #[test]
    fn with_no_lower_limit_it_is_the_machines_memory() {
        let endless = [("memory/memory.limit_in_bytes", "9223372036854771712")];
        assert_eq!(memory("4:memory:/", &endless), Some(MACHINE));
        assert_eq!(memory("0::/", &[("memory.max", "max")]), Some(MACHINE));
        assert_eq!(memory("nonsense", &[]), Some(MACHINE));
        assert_eq!(memory_under(tempfile::tempdir().unwrap().path()), None);
    }
}
