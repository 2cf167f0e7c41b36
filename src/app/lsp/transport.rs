//! Messages over standard input and output.
//!
//! `lsp_server`'s own transport hands over one message at a time, so a server cannot see that more
//! are waiting, and it ends at the first message that it cannot read.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::Message;
use serde_json::Value;

/// A message, why one could not be understood, or why no more can be read.
pub type Received = io::Result<serde_json::Result<Message>>;

/// Reads ahead on a thread of its own, until the input ends.
pub fn listen() -> io::Result<Receiver<Received>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = read_body(&mut input).transpose() {
            let message = body.map(|body| serde_json::from_str(&without_lone_surrogates(body)));
            let is_last = message.is_err();
            if sender.send(message).is_err() || is_last {
                break;
            }
        }
    })?;
    Ok(receiver)
}

pub fn send(mut message: Value) -> io::Result<()> {
    message["jsonrpc"] = "2.0".into();
    let (body, mut out) = (message.to_string(), io::stdout().lock());
    write!(out, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    out.flush()
}

/// `None` at the end of the input.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let malformed = |cause| io::Error::new(ErrorKind::InvalidData, cause);
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.read_line(&mut line)? == 0 {
            return Ok(None);
        } else if line.trim().is_empty() {
            break;
        }
        let header = line.split_once(':');
        let (name, value) = header.ok_or_else(|| malformed("a message has a malformed header"))?;
        if name.eq_ignore_ascii_case("Content-Length") {
            length = value.trim().parse().ok();
        }
    }
    let length = length.ok_or_else(|| malformed("a message has no Content-Length"))?;
    let mut body = Vec::new();
    let is_whole = input.take(length).read_to_end(&mut body)? as u64 == length;
    Ok(is_whole.then(|| String::from_utf8_lossy(&body).into_owned()))
}

/// An editor's text may hold half of a UTF-16 pair, which a Rust string cannot. U+FFFD is one unit
/// too, so positions stay right.
fn without_lone_surrogates(mut json: String) -> String {
    const REPLACEMENT: &str = "\\ufffd";
    const ESCAPE: usize = REPLACEMENT.len();
    let unit = |json: &str, at: usize| {
        u16::from_str_radix(json.get(at..at + ESCAPE)?.strip_prefix("\\u")?, 16).ok()
    };
    let mut at = 0;
    while at < json.len() {
        if json.as_bytes()[at] != b'\\' {
            at += 1;
            continue;
        }
        at += match (unit(&json, at), unit(&json, at + ESCAPE)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => 2 * ESCAPE,
            (Some(0xD800..0xE000), _) => {
                json.replace_range(at..at + ESCAPE, REPLACEMENT);
                ESCAPE
            }
            // What is escaped may be a backslash itself.
            _ => 2,
        };
    }
    json
}
