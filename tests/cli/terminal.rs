//! What reaches a terminal, and what reaches a pipe.

use crate::sandbox::{PUSH, RACHECK, Ran, Sandbox};

/// Both streams, as a pseudo-terminal receives them.
fn on_terminal(sandbox: &Sandbox, arguments: &str, no_color: &str) -> String {
    const RELAY: &str = "
import os, pty, sys
child, terminal = pty.fork()
if child == 0:
    os.execv(sys.argv[1], sys.argv[1:])
try:
    while data := os.read(terminal, 4096):
        sys.stdout.buffer.write(data)
except OSError:
    pass
";
    let mut command = sandbox.command("python3");
    command
        .args(["-c", RELAY, RACHECK])
        .args(arguments.split(' '));
    command.env("TERM", "xterm").env("NO_COLOR", no_color);
    Ran::from(command.output().unwrap()).exits(0).stdout
}

#[test]
fn colour_and_progress_need_a_terminal() {
    const ERASE_LINE: &str = "\x1b[2K";
    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("slip.ra", &PUSH.replace("+ w", "+ v"))]);
    let piped = sandbox.run("push.ra slip.ra").exits(2);
    assert!(!(piped.stdout + &piped.stderr).contains(['\x1b', '\r']));

    let shown = on_terminal(&sandbox, "push.ra", "");
    assert!(
        shown.contains("\x1b[1;32mcertified") && shown.contains(ERASE_LINE),
        "{shown:?}"
    );
    assert!(on_terminal(&sandbox, "check slip.ra", "").contains("\x1b[31m"));
    let plain = on_terminal(&sandbox, "push.ra slip.ra --quiet", "1");
    assert!(
        plain.contains("certified") && !plain.contains('\x1b'),
        "{plain:?}"
    );
}

#[test]
fn a_sweep_shows_its_width_and_its_aim() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    let shown = on_terminal(&sandbox, "push.ra --method sweep", "");
    assert!(
        shown.contains("sweep 1: width 1, aiming at 0.04"),
        "{shown:?}"
    );
}

#[test]
fn control_characters_in_the_users_text_are_never_printed() {
    let (good, bad) = ("good\x1b[31m\u{9b}.ra", "bad\x1b[31m.ra");
    let comment = "# \x1b[31m \x07 \u{9b} \u{202e}";
    let sandbox = Sandbox::with(&[
        (good, &format!("const  spare = 1  {comment}\n{PUSH}")),
        (bad, &format!("{PUSH}safe {comment}")),
    ]);
    for arguments in [
        &[good, bad, "absent\x1b[31m.ra"][..],
        &[good, "--json"],
        &[good, "--out", "\x1b[31m.json"],
        &[good, "--set", "\x1b[31m=\x07"],
        &[good, "--accuracy", "\x07\u{9b}"],
        &["check", good, bad],
        &["plan", good],
        &["fmt", "--check", good],
    ] {
        let ran = sandbox.run_with(arguments);
        let shown = ran.stdout + &ran.stderr;
        assert!(shown.contains('\u{FFFD}'), "{arguments:?} gave {shown:?}");
        assert!(
            !shown.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']),
            "{shown:?}"
        );
    }
    let certificate = sandbox.run_with(&[good, "--json"]).exits(0).json();
    assert_eq!(certificate["spec"]["source"], sandbox.read(good));
}
