//! Where a certificate goes, and what must survive its going there.

use crate::sandbox::{PUSH, RACHECK, Ran, Sandbox, assert_holds};

#[test]
fn an_unwritable_destination_is_found_before_the_run() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("folder/locked.json", "kept")]);
    let locked = sandbox.path("folder/locked.json");
    let mut permissions = locked.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(locked, permissions).unwrap();
    for (out, cause) in [
        ("absent/out.json", "its folder does not exist"),
        ("absent/", "its folder does not exist"),
        ("folder", "it is a folder"),
        ("folder/locked.json", "read-only"),
        ("push.ra/out.json", "cannot write"),
        (&"long".repeat(100), "cannot write"),
    ] {
        sandbox.run(&format!("push.ra --out {out}")).refuses(cause);
    }
    assert_eq!(sandbox.listing(), ["folder", "push.ra"]);
}

#[test]
fn no_spec_and_no_data_file_is_overwritten() {
    let spec = PUSH.replace("normal(0, sd = 1)", "empirical(\"w.csv\")");
    let files = [
        ("push.txt", &*spec),
        ("w.csv", "1\n2\n"),
        ("other.ra", PUSH),
    ];
    let sandbox = Sandbox::with(&files);
    sandbox
        .run("push.txt --out ./push.txt")
        .refuses("it is an input");
    sandbox
        .run("push.txt --out w.csv")
        .refuses("it is an input");
    sandbox
        .run("--out other.ra push.txt")
        .refuses("is a spec's");
    for (name, text) in files {
        assert_eq!(sandbox.read(name), text);
    }
}

#[test]
fn two_specs_never_share_a_certificate() {
    let sandbox = Sandbox::with(&[
        ("a/push.ra", PUSH),
        ("b/push.ra", PUSH),
        ("b/pull.ra", PUSH),
    ]);
    sandbox
        .run("a/push.ra b/push.ra")
        .refuses("would both write push.cert.json");
    sandbox
        .run("a/push.ra b/pull.ra --out both.json")
        .refuses("would both write both.json");
    assert_eq!(sandbox.listing(), ["a", "b"]);
}

#[test]
fn a_dash_is_standard_output() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    for arguments in ["push.ra --out -", "push.ra --out - --json"] {
        assert_holds(&sandbox.run(arguments).exits(0).json(), 0.5);
    }
    assert_eq!(sandbox.listing(), ["push.ra"]);
}

#[test]
fn a_closed_pipe_changes_nothing() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("empty.ra", "")]);
    for (arguments, code) in [
        ("push.ra", 0),
        ("push.ra --json", 0),
        ("plan push.ra", 0),
        ("check empty.ra", 2),
        ("completions bash", 0),
        ("--help", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(RACHECK);
        command
            .args(arguments.split(' '))
            .stdout(writer.try_clone().unwrap())
            .stderr(writer);
        Ran::from(command.output().unwrap()).exits(code);
    }
    assert_holds(&sandbox.json("push.cert.json"), 0.5);
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_earlier_certificate_whole() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    sandbox.run("push.ra").exits(0);
    let earlier = sandbox.read("push.cert.json");
    // A limit of one block on file size stands in for a full disk.
    let ran = sandbox.shell("trap '' XFSZ; ulimit -f 1; exec \"$0\" push.ra --seed 1");
    ran.exits(2)
        .says("cannot write push.cert.json")
        .prints("x = 0");
    assert_eq!(sandbox.read("push.cert.json"), earlier);
    assert_eq!(sandbox.listing(), ["push.cert.json", "push.ra"]);
}

#[cfg(unix)]
#[test]
fn links_pipes_and_permissions_survive() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("private.json", "old")]);
    let script = "set -e; umask 022; chmod 640 private.json; ln -s private.json link.json
        \"$0\" push.ra -o link.json; test -L link.json
        mkfifo pipe; cat pipe > piped.json & \"$0\" push.ra -o pipe; wait; test -p pipe
        \"$0\" push.ra; ls -l private.json push.cert.json";
    sandbox
        .shell(script)
        .exits(0)
        .prints("-rw-r-----")
        .prints("-rw-r--r--");
    assert_holds(&sandbox.json("private.json"), 0.5);
    assert_holds(&sandbox.json("piped.json"), 0.5);

    sandbox.shell("ln -s push.ra trap.json").exits(0);
    sandbox
        .run("push.ra --out trap.json")
        .refuses("it is an input");
}

#[cfg(unix)]
#[test]
fn a_link_to_a_file_that_is_not_there_yet_is_followed() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("runs/other", "")]);
    let script = "set -e; ln -s runs/latest.json link.json; ln -s first.json runs/latest.json
        ln -s absent/out.json lost.json; ln -s new.ra spec.json; ln -s loop.json loop.json
        \"$0\" push.ra -o link.json; test -L link.json; test -L runs/latest.json";
    sandbox.shell(script).exits(0);
    assert_holds(&sandbox.json("runs/first.json"), 0.5);
    for (link, cause) in [
        ("lost.json", "its folder does not exist"),
        ("spec.json", "is a spec's"),
        ("loop.json", "cannot write"),
    ] {
        sandbox.run(&format!("push.ra -o {link}")).refuses(cause);
        assert!(sandbox.path(link).is_symlink());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_is_lost_is_an_error() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    sandbox
        .shell("\"$0\" plan push.ra > /dev/full")
        .refuses("cannot write to standard output");
}
