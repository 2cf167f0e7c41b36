//! The language server, over its standard input and output.

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::Message;
use serde_json::{Value, json};

use crate::sandbox::{PUSH, RACHECK, Sandbox};

/// `𝜃` is four bytes, two UTF-16 units and one character.
const SPEC: &str = "\
const gain = 0.9  # 🔥 °C
state 𝜃: real[2]
noise w: real[2] ~ normal(0, sd = 0.5)
𝜃' = 𝜃 * gian+w
safe 𝜃 in -4..4
horizon 5
initial 𝜃 = [0, 0]
";

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    uri: String,
    requests: i32,
}

#[test]
fn a_slip_is_found_fixed_and_formatted() {
    let mut editor = Editor::start(&Sandbox::with(&[]));
    let found = editor.open(SPEC);
    assert_eq!(found.as_array().unwrap().len(), 1);
    let slip = range(3, 11, 15);
    assert_eq!(
        (&found[0]["range"], &found[0]["severity"]),
        (&slip, &json!(1))
    );

    let fixes = editor.ask(
        "codeAction",
        json!({ "range": slip, "context": { "diagnostics": found } }),
    );
    let edits = &fixes[0]["edit"]["changes"][&editor.uri];
    assert_eq!(*edits, json!([{ "range": slip, "newText": "gain" }]));
    assert_eq!(
        editor.change(json!({ "range": slip, "text": "gain" })),
        json!([])
    );

    let hover = editor.at("hover", 3, 12);
    assert!(
        hover["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("gain = 0.9"),
        "{hover}"
    );
    assert_eq!(hover["range"], slip);
    let hover = editor.at("hover", 4, 5);
    assert!(
        hover["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("length 2"),
        "{hover}"
    );
    assert_eq!(editor.at("definition", 3, 6)["range"], range(1, 6, 8));
    assert_eq!(
        editor.at("references", 0, 7),
        json!([{ "uri": editor.uri, "range": slip }])
    );

    let edits = editor.ask(
        "formatting",
        json!({ "options": { "tabSize": 4, "insertSpaces": true } }),
    );
    assert_eq!(edits[0]["newText"], SPEC.replace("gian+w", "gain + w"));
    assert_eq!(
        edits[0]["range"]["end"],
        json!({ "line": 7, "character": 0 })
    );
    editor.finish();
}

#[test]
fn functions_parameters_and_indices_lead_to_their_declarations() {
    let mut editor = Editor::start(&Sandbox::with(&[]));
    editor.open("const i = 1\nlet f(i) = 2 * i\nlet v = [f(i) for i in 1..3] * i\n");
    for (line, character, declared) in [
        (1, 15, range(1, 6, 7)),
        (2, 9, range(1, 4, 5)),
        (2, 11, range(2, 18, 19)),
        (2, 31, range(0, 6, 7)),
    ] {
        assert_eq!(editor.at("definition", line, character)["range"], declared);
    }
    let hover = editor.at("hover", 2, 9)["contents"]["value"].to_string();
    assert!(
        hover.contains("is a function") && hover.contains("f(i)"),
        "{hover}"
    );
    editor.finish();
}

#[test]
fn a_task_and_an_extern_explain_themselves() {
    let mut editor = Editor::start(&Sandbox::with(&[]));
    editor.open("const next = 2\nextern f(a: real[next]): real\ntask next f([1, 2]) > 0\n");
    for (line, character, part) in [
        (1, 18, "is a constant"),
        (2, 6, "the step after this one"),
        (2, 10, "extern f(a: real[2]): real"),
    ] {
        let hover = editor.at("hover", line, character)["contents"]["value"].to_string();
        assert!(hover.contains(part), "{hover}");
    }
    assert_eq!(editor.at("definition", 2, 10)["range"], range(1, 7, 8));
    editor.finish();
}

#[test]
fn completion_follows_the_place_in_the_statement() {
    let mut editor = Editor::start(&Sandbox::with(&[]));
    editor.open("");
    for (typed, offered, withheld) in [
        ("hor", "horizon", "sqrt"),
        ("noise w ~ no", "normal", "gain"),
        ("noise w ~ normal(0, ", "sd = ", "horizon"),
        ("let é = ga", "gain", "normal"),
        ("class ", "network", "gain"),
        ("state n: ", "int", "gain"),
        ("disturbance d: ", "real", "gain"),
        ("extern f(a: real, b: ", "real", "int"),
        ("method ", "sweep", "gain"),
        ("task eventually\n  ", "always", "horizon"),
        ("target ", "gain", "eventually"),
        ("let f(speed) = 2 * sp", "speed", "normal"),
        ("let f(speed) = speed\nlet a = ", "f", "speed"),
        ("let a = [1 for row in 1..2, j in 1..", "row", "normal"),
    ] {
        editor.change(json!({ "text": format!("const gain = 1\r\n{typed}") }));
        let (line, last) = typed.lines().enumerate().last().unwrap();
        let items = editor.at("completion", line + 1, last.encode_utf16().count());
        let has = |label: &str| {
            items
                .as_array()
                .unwrap()
                .iter()
                .any(|item| item["label"] == label)
        };
        assert!(has(offered) && !has(withheld), "{typed}: {items}");
    }
    editor.finish();
}

#[test]
fn every_half_typed_file_gets_answers() {
    let mut editor = Editor::start(&Sandbox::with(&[]));
    editor.open("");
    for (end, _) in SPEC.char_indices() {
        let typed = &SPEC[..end];
        let found = editor.change(json!({ "text": typed }));
        assert_ne!(found, json!([]), "{typed}");
        let line = typed.matches('\n').count();
        // Inside a surrogate pair on some lines, and past the end of all.
        for character in [1, 7, 999] {
            for method in ["hover", "definition", "completion"] {
                editor.at(method, line, character);
            }
        }
        editor.ask("codeAction", json!({ "range": range(line, 0, 999) }));
        editor.ask("formatting", json!({}));
    }
    assert_eq!(editor.at("hover", 999, 999), Value::Null);
    editor.finish();
}

#[test]
fn diagnostics_are_those_of_the_command_line() {
    let drawn = PUSH.replace("normal(0, sd = 1)", "empirical(\"w.csv\")");
    let sandbox = Sandbox::with(&[("my specs/w.csv", "1\n2\n")]);
    let mut editor = Editor::start(&sandbox);
    editor.open("");
    for (text, count) in [
        (drawn.clone(), 0),
        (drawn.replace("w.csv", "absent.csv"), 1),
        (format!("const spare = 1\n{PUSH}base uniform"), 2),
        (
            PUSH.replace("+ w", "+ v")
                .replace("horizon 1", "horizon -1"),
            2,
        ),
    ] {
        sandbox.write("my specs/open.ra", &text);
        let checked = sandbox
            .run_with(&["check", "--json", "my specs/open.ra"])
            .json();
        let codes = |found: &Value| -> Vec<Value> {
            found
                .as_array()
                .unwrap()
                .iter()
                .map(|one| one["code"].clone())
                .collect()
        };
        let shown = codes(&editor.change(json!({ "text": text })));
        assert_eq!(
            (shown.len(), shown),
            (count, codes(&checked["diagnostics"])),
            "{text}"
        );
    }
    editor.finish();
}

#[test]
fn the_server_ends_when_its_editor_dies() {
    let mut editor = Editor::start(&Sandbox::with(&[]));
    assert_eq!(
        editor.request("workspace/unheardOf", json!({}))["error"]["code"],
        -32601
    );
    drop(editor.server.stdin.take());
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn edits_that_are_waiting_are_checked_together() {
    const EDITS: usize = 100;
    let mut editor = Editor::start(&Sandbox::with(&[]));
    editor.open("");
    let mut edits = vec![editor.replacement(SPEC); EDITS];
    edits.push(editor.replacement(PUSH));
    editor.send_raw(&edits);
    let mut outdated = 0;
    while editor.receive()["params"]["diagnostics"] != json!([]) {
        outdated += 1;
    }
    assert!(outdated < EDITS / 2, "{outdated}");
    editor.finish();
}

#[cfg(unix)]
#[test]
fn every_spelling_of_a_file_uri_finds_the_data() {
    let drawn = PUSH.replace("normal(0, sd = 1)", "empirical(\"w.csv\")");
    let sandbox = Sandbox::with(&[("é [1]/w.csv", "1\n2\n")]);
    let path = sandbox.path("é [1]/open.ra").display().to_string();
    let mut editor = Editor::start(&sandbox);
    for start in ["file:", "file://", "FILE://", "file://localhost"] {
        for path in [&path, &path.replace("é [1]", "%C3%A9%20%5b1%5D")] {
            editor.uri = format!("{start}{path}");
            assert_eq!(editor.open(&drawn), json!([]), "{}", editor.uri);
        }
    }
    editor.uri = format!("untitled:{path}");
    assert!(editor.open(&drawn).to_string().contains("not saved"));
    editor.finish();
}

#[test]
fn an_editor_gets_only_what_it_understands() {
    let sandbox = Sandbox::with(&[]);
    let answers = |mut editor: Editor| {
        let found = editor.open(SPEC);
        let hover = editor.at("hover", 0, 7)["contents"].clone();
        let fixes = editor.ask("codeAction", json!({ "range": found[0]["range"] }));
        editor.finish();
        (found[0].get("relatedInformation").is_some(), hover, fixes)
    };
    let (has_related, hover, fixes) = answers(Editor::start(&sandbox));
    assert!(has_related && hover["kind"] == "markdown" && fixes[0]["isPreferred"] == true);
    let plain_first = json!({ "hover": { "contentFormat": ["plaintext", "markdown"] } });
    for understood in [json!({}), plain_first] {
        let (has_related, hover, fixes) = answers(Editor::understanding(&sandbox, understood));
        let text = hover["value"].as_str().unwrap();
        assert!(
            text.ends_with("\n\ngain = 0.9") && !text.contains('`'),
            "{text}"
        );
        assert!(!has_related && hover["kind"] == "plaintext" && fixes == json!([]));
    }
}

#[test]
fn half_a_surrogate_pair_is_one_replacement_character() {
    let mut editor = Editor::start(&Sandbox::with(&[]));
    editor.open("");
    let edit = editor.replacement(&format!("{PUSH}seed  1  # HERE\n"));
    for (escaped, text) in [
        (r"\ud83d", "\u{FFFD}"),
        (r"\uDD25\ud83d\ud83d\udd25é", "\u{FFFD}\u{FFFD}🔥é"),
        (r"\\ud83d", r"\ud83d"),
    ] {
        editor.send_raw(&[edit.replace("HERE", escaped)]);
        assert_eq!(editor.receive()["params"]["diagnostics"], json!([]));
        let formatted = editor.ask("formatting", json!({}));
        assert_eq!(formatted[0]["newText"], format!("{PUSH}seed 1  # {text}\n"));
    }
    editor.finish();
}

#[test]
fn a_message_that_is_not_json_is_answered_and_the_server_goes_on() {
    let mut editor = Editor::start(&Sandbox::with(&[]));
    editor.send_raw(&[
        "{".into(),
        json!({ "id": 9, "method": "shutdown" }).to_string(),
    ]);
    editor.send(json!({ "method": "exit" }));
    let replies = std::io::read_to_string(editor.replies).unwrap();
    assert!(
        replies.contains("-32700") && replies.contains("\"id\":9"),
        "{replies}"
    );
    assert!(editor.server.wait().unwrap().success());
}

impl Editor {
    fn start(sandbox: &Sandbox) -> Self {
        let kinds = json!({ "codeActionKind": { "valueSet": ["quickfix"] } });
        let understood = json!({
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "codeAction": { "codeActionLiteralSupport": kinds, "isPreferredSupport": true },
            "publishDiagnostics": { "relatedInformation": true },
        });
        Self::understanding(sandbox, understood)
    }

    fn understanding(sandbox: &Sandbox, understood: Value) -> Self {
        let mut command = std::process::Command::new(RACHECK);
        command
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let path = sandbox
            .path("my specs/open.ra")
            .display()
            .to_string()
            .replace('\\', "/");
        let mut editor = Self {
            replies: BufReader::new(server.stdout.take().unwrap()),
            server,
            uri: format!(
                "file:///{}",
                path.trim_start_matches('/').replace(' ', "%20")
            ),
            requests: 0,
        };
        let capabilities = json!({ "capabilities": { "textDocument": understood } });
        let reply = editor.request("initialize", capabilities);
        let has_actions = reply["result"]["capabilities"]["codeActionProvider"] != false;
        assert_eq!(has_actions, understood["codeAction"].is_object());
        assert_eq!(reply["result"]["capabilities"]["hoverProvider"], true);
        editor.send(json!({ "method": "initialized", "params": {} }));
        editor
    }

    /// Like `change`, gives the diagnostics that follow.
    fn open(&mut self, text: &str) -> Value {
        let document = json!({ "uri": self.uri, "languageId": "ra", "version": 0, "text": text });
        self.notify("didOpen", json!({ "textDocument": document }))
    }

    fn change(&mut self, change: Value) -> Value {
        let params = json!({ "textDocument": { "uri": self.uri }, "contentChanges": [change] });
        self.notify("didChange", params)
    }

    fn at(&mut self, method: &str, line: usize, character: usize) -> Value {
        self.ask(
            method,
            json!({ "position": { "line": line, "character": character } }),
        )
    }

    fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri });
        let reply = self.request(&format!("textDocument/{method}"), params);
        assert!(reply["error"].is_null(), "{reply}");
        reply["result"].clone()
    }

    fn finish(mut self) {
        let closed = self.notify("didClose", json!({ "textDocument": { "uri": self.uri } }));
        assert_eq!(closed, json!([]));
        self.request("shutdown", Value::Null);
        self.send(json!({ "method": "exit" }));
        assert!(self.server.wait().unwrap().success());
    }

    fn notify(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "method": format!("textDocument/{method}"), "params": params }));
        let published = self.receive();
        assert_eq!(published["params"]["uri"], self.uri);
        published["params"]["diagnostics"].clone()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.requests += 1;
        self.send(json!({ "id": self.requests, "method": method, "params": params }));
        let reply = self.receive();
        assert_eq!(reply["id"], self.requests);
        reply
    }

    fn send(&mut self, message: Value) {
        let message: Message = serde_json::from_value(message).unwrap();
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    /// Sends `bodies` as they are, in one write.
    fn send_raw(&mut self, bodies: &[String]) {
        let frame = |body: &String| format!("Content-Length: {}\r\n\r\n{body}", body.len());
        let frames: String = bodies.iter().map(frame).collect();
        let input = self.server.stdin.as_mut().unwrap();
        input.write_all(frames.as_bytes()).unwrap();
    }

    fn replacement(&self, text: &str) -> String {
        let changes = [json!({ "text": text })];
        let params = json!({ "textDocument": { "uri": self.uri }, "contentChanges": changes });
        json!({ "method": "textDocument/didChange", "params": params }).to_string()
    }

    fn receive(&mut self) -> Value {
        json!(
            Message::read(&mut self.replies)
                .unwrap()
                .expect("the server has ended")
        )
    }
}

fn range(line: usize, start: usize, end: usize) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}
