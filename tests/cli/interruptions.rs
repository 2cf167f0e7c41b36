//! Signals in the middle of a run.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::sandbox::{PUSH, RACHECK, Ran, Sandbox, assert_holds};

/// Starts runs that would take hours, and signals them once the first plan is out. The shell
/// ignores SIGHUP for them, as `nohup` does.
fn signalled(sandbox: &Sandbox, arguments: &str, signal: &str) -> Ran {
    let script = format!(
        "trap '' HUP; exec \"$0\" {arguments} --method sample --accuracy 0.00001 --threads 1"
    );
    let mut command = sandbox.command("sh");
    command.args(["-c", &script, RACHECK]);
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut first_line = String::new();
    BufReader::new(child.stderr.as_mut().unwrap())
        .read_line(&mut first_line)
        .unwrap();
    assert!(first_line.starts_with("plan for"), "{first_line}");
    sandbox
        .shell(&format!("kill -{signal} {}", child.id()))
        .exits(0);
    child.wait_with_output().unwrap().into()
}

#[test]
fn ctrl_c_gives_a_valid_inconclusive_certificate_and_skips_later_specs() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::with(&[("push.ra", PUSH), ("later.ra", PUSH)]);
        let ran = signalled(&sandbox, "push.ra later.ra", signal).exits(3);
        ran.prints("the run was interrupted")
            .says("later.ra was not run");
        let certificate = sandbox.json("push.cert.json");
        assert_eq!(certificate["status"], "inconclusive");
        assert_holds(&certificate, 0.5);
        sandbox.run("verify push.cert.json").exits(0);
        assert_eq!(sandbox.listing(), ["later.ra", "push.cert.json", "push.ra"]);
    }
}

#[test]
fn a_kill_leaves_the_folder_as_it_was() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("push.cert.json", "earlier")]);
    assert_eq!(signalled(&sandbox, "push.ra", "KILL").code, None);
    assert_eq!(sandbox.read("push.cert.json"), "earlier");
    assert_eq!(sandbox.listing(), ["push.cert.json", "push.ra"]);
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    let ran = signalled(&sandbox, "push.ra --budget 1s", "HUP").exits(3);
    ran.prints("the budget ran out");
}
