//! How much memory this process can use before the system kills it or refuses it more.

/// What tasks may count on. The rest is for what budgets do not see: inputs, growing tables, other programs.
pub fn machine_memory() -> u64 {
    const IF_UNKNOWN: u64 = 8 << 30;
    ceiling().unwrap_or(IF_UNKNOWN) / 5 * 3
}

#[cfg(not(target_os = "linux"))]
fn ceiling() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.total_memory()).filter(|&bytes| bytes > 0)
}

#[cfg(target_os = "linux")]
fn ceiling() -> Option<u64> {
    linux::ceiling(|path| std::fs::read_to_string(path).ok())
}

/// Slurm and systemd put their limits on nested cgroups, where the usual libraries do not look.
#[cfg(target_os = "linux")]
mod linux {
    use std::path::Path;

    /// The least of the machine's memory, the limits of each enclosing cgroup, and those of `ulimit`.
    pub(super) fn ceiling(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
        let text = |path: &str| read(Path::new(path)).unwrap_or_default();
        let mut bounds =
            vec![number_after(&text("/proc/meminfo"), "MemTotal:").map(|kibibytes| kibibytes << 10)];
        let limits = text("/proc/self/limits");
        bounds.push(number_after(&limits, "Max data size"));
        // Stacks and the allocator's arenas take address space that they never fill.
        bounds.push(number_after(&limits, "Max address space").map(|bytes| bytes / 2));
        for line in text("/proc/self/cgroup").lines() {
            let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
                [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
                }
                _ => continue,
            };
            for group in Path::new(group.trim_start_matches('/')).ancestors() {
                bounds.push(
                    read(&Path::new(root).join(group).join(file)).and_then(|text| text.trim().parse().ok()),
                );
            }
        }
        bounds.into_iter().flatten().min()
    }

    fn number_after(text: &str, label: &str) -> Option<u64> {
        text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
    }

    #[cfg(test)]
    mod tests {
        fn ceiling_with(files: &[(&str, &str)]) -> Option<u64> {
            let machine = [("/proc/meminfo", "MemTotal:  8000 kB\nMemFree: 1 kB\n")];
            super::ceiling(|path| {
                machine.iter().chain(files).find(|(name, _)| path == *name).map(|(_, text)| text.to_string())
            })
        }

        #[test]
        fn the_tightest_bound_wins() {
            assert_eq!(ceiling_with(&[]), Some(8000 * 1024));
            let nested = [
                ("/proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
                ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
                ("/sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"),
            ];
            assert_eq!(ceiling_with(&nested), Some(5000));
            let container = [
                ("/proc/self/cgroup", "5:cpu:/x\n4:memory:/docker/1\n"),
                ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "6000\n"),
            ];
            assert_eq!(ceiling_with(&container), Some(6000));
            let limits =
                "Max data size  unlimited  unlimited  bytes\nMax address space  4000  unlimited  bytes\n";
            assert_eq!(ceiling_with(&[("/proc/self/limits", limits)]), Some(2000));
        }
    }
}
