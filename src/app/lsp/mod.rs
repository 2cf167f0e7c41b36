//! The language server. It runs the same checker and formatter as the command line.

mod document;
mod features;
mod files;

use std::collections::{BTreeMap, BTreeSet};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use document::Document;

/// Serves one editor over standard input and output, until it says to exit.
pub fn serve() -> Result<(), String> {
    let (connection, threads) = Connection::stdio();
    let (id, _) = connection.initialize_start().map_err(|e| e.to_string())?;
    let finished = connection.initialize_finish(id, capabilities());
    finished.map_err(|error| error.to_string())?;
    let mut server = Server {
        connection,
        documents: BTreeMap::new(),
        changed: BTreeSet::new(),
        is_shut_down: false,
    };
    server.run();
    let is_shut_down = server.is_shut_down;
    drop(server);
    threads.join().map_err(|error| error.to_string())?;
    match is_shut_down {
        true => Ok(()),
        false => Err("the editor left without shutting the server down".into()),
    }
}

fn capabilities() -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "serverInfo": { "name": "racheck", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "completionProvider": {},
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "documentFormattingProvider": true,
        },
    })
}

struct Server {
    connection: Connection,
    documents: BTreeMap<String, Document>,
    /// The documents whose diagnostics the editor has yet to be told.
    changed: BTreeSet<String>,
    is_shut_down: bool,
}

impl Server {
    fn run(&mut self) {
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Notification(note) if note.method == "exit" => return,
                Message::Notification(note) => self.notice(&note.method, &note.params),
                Message::Request(request) => {
                    self.publish();
                    let response = self.answer(request);
                    self.send(response);
                }
                Message::Response(_) => {}
            }
            // Keystrokes that are already waiting would make this check pointless.
            if self.connection.receiver.is_empty() {
                self.publish();
            }
        }
    }

    fn notice(&mut self, method: &str, params: &Value) {
        let Some(uri) = params["textDocument"]["uri"].as_str() else {
            return;
        };
        let old = self.documents.get(uri).map(|document| &document.text);
        let text = match method {
            "textDocument/didOpen" => params["textDocument"]["text"].as_str().map(String::from),
            "textDocument/didChange" => {
                let changes = params["contentChanges"].as_array().into_iter().flatten();
                old.map(|old| changes.fold(old.clone(), document::edited))
            }
            // A data file may have changed since.
            "textDocument/didSave" => old.cloned(),
            "textDocument/didClose" => None,
            _ => return,
        };
        match text {
            Some(text) => self.documents.insert(uri.into(), Document::new(uri, text)),
            None => self.documents.remove(uri),
        };
        self.changed.insert(uri.into());
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let feature = match method.as_str() {
            _ if self.is_shut_down => {
                let message = "the server is shut down".into();
                return Response::new_err(id, ErrorCode::InvalidRequest as i32, message);
            }
            "shutdown" => {
                self.is_shut_down = true;
                return Response::new_ok(id, ());
            }
            "textDocument/hover" => features::hover,
            "textDocument/definition" => features::definition,
            "textDocument/references" => features::references,
            "textDocument/completion" => features::completion,
            "textDocument/codeAction" => features::quick_fixes,
            "textDocument/formatting" => features::formatting,
            _ => {
                let message = format!("`{method}` is not supported");
                return Response::new_err(id, ErrorCode::MethodNotFound as i32, message);
            }
        };
        let uri = params["textDocument"]["uri"].as_str();
        let document = uri.and_then(|uri| self.documents.get(uri));
        Response::new_ok(id, document.and_then(|document| feature(document, &params)))
    }

    fn publish(&mut self) {
        for uri in std::mem::take(&mut self.changed) {
            let document = self.documents.get(&uri);
            let diagnostics = document.map_or(Vec::new(), features::diagnostics);
            let params = json!({ "uri": uri, "diagnostics": diagnostics });
            let method = "textDocument/publishDiagnostics".into();
            self.send(Notification::new(method, params));
        }
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the next receive ends the loop.
        let _ = self.connection.sender.send(message.into());
    }
}
