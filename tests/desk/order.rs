//! Finished results appear while a slow command runs.

use crate::folder::{ENDLESS, Folder};
use crate::running::Running;

#[track_caller]
fn assert_appears_first(folder: &Folder, flags: &[&str], wanted: &str) {
    let printed = Running::start(folder, &[&["check", "."], flags].concat()).until(wanted);
    assert!(!printed.contains("endless"), "{printed}");
}

#[test]
fn one_thread_does_not_start_with_a_later_and_longer_chain() {
    let folder = Folder::with(&format!("eval quick \"0=0\";\n{ENDLESS}\neval last \"Ex,y $endless(x,y)\";"));
    assert_appears_first(&folder, &["--jobs", "1"], "quick");
    assert_appears_first(&folder, &["--jobs", "1", "--json", "--no-store"], "quick");
}

#[test]
fn finished_commands_and_scripts_overtake_a_slow_one() {
    let folder = Folder::with(ENDLESS);
    folder.write("t.txt", "eval quick \"0=0\";");
    assert_appears_first(&folder, &["--jobs", "2", "--json", "--order", "finished"], "quick");
    // Its result is now in the store, so one thread is enough.
    folder.run(&["check", "t.txt"]);
    assert_appears_first(&folder, &["--jobs", "1"], "quick");
    assert_appears_first(&folder, &["--jobs", "1", "--summary"], "t.txt");
}

#[test]
fn each_command_is_shown_once_and_json_keeps_the_order_of_the_script() {
    let script = format!("{ENDLESS}\neval quick \"0=0\";\neval faulty \"$nowhere(0)\";");
    let folder = Folder::new();
    assert_eq!(folder.check(&script, &["--timeout", "0.3"]).column("name"), "endless quick faulty");
    let early = folder.check(&script, &["--timeout", "0.3", "--order", "finished"]);
    assert_eq!((early.column("name").as_str(), early.status), ("faulty quick endless", Some(2)));
}
