//! The language server. It runs the same checker and formatter as the command line.

mod document;
mod features;

use std::collections::{BTreeMap, BTreeSet};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::{TextDocumentContentChangeEvent, TextDocumentSyncKind};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use document::Document;

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error(transparent)]
    Protocol(#[from] lsp_server::ProtocolError),
    #[error(transparent)]
    Stream(#[from] std::io::Error),
    #[error("the editor left without shutting the server down")]
    Abandoned,
}

/// Serves one editor over standard input and output, until it says to exit.
pub fn serve() -> Result<(), ServeError> {
    let (connection, threads) = Connection::stdio();
    let (id, _) = connection.initialize_start()?;
    connection.initialize_finish(id, capabilities())?;
    let mut server = Server {
        connection,
        documents: BTreeMap::new(),
        changed: BTreeSet::new(),
        is_shut_down: false,
    };
    server.run();
    let is_shut_down = server.is_shut_down;
    drop(server);
    threads.join()?;
    is_shut_down.then_some(()).ok_or(ServeError::Abandoned)
}

fn capabilities() -> Value {
    json!({
        "serverInfo": { "name": "racheck", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "completionProvider": {},
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "documentFormattingProvider": true,
        },
    })
}

/// One parameter. Each is read on its own, so that a fault in one that is not needed does no harm.
fn parameter<T: DeserializeOwned>(params: &Value, name: &str) -> Option<T> {
    T::deserialize(&params[name]).ok()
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
                let changes: Vec<TextDocumentContentChangeEvent> =
                    parameter(params, "contentChanges").unwrap_or_default();
                old.map(|old| changes.into_iter().fold(old.clone(), document::edited))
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
        let uri = params["textDocument"]["uri"].as_str();
        let document = uri.and_then(|uri| self.documents.get(uri));
        let cursor = document.zip(parameter(&params, "position"));
        let result = match method.as_str() {
            _ if self.is_shut_down => {
                let message = "the server is shut down".into();
                return Response::new_err(id, ErrorCode::InvalidRequest as i32, message);
            }
            "shutdown" => {
                self.is_shut_down = true;
                Value::Null
            }
            "textDocument/hover" => json!(cursor.and_then(|(text, at)| features::hover(text, at))),
            "textDocument/definition" => {
                json!(cursor.and_then(|(text, at)| features::definition(text, at)))
            }
            "textDocument/references" => {
                let with_own = params["context"]["includeDeclaration"] == true;
                json!(cursor.and_then(|(text, at)| features::references(text, at, with_own)))
            }
            "textDocument/completion" => {
                json!(cursor.map(|(text, at)| features::completion(text, at)))
            }
            "textDocument/codeAction" => {
                let selection = document.zip(parameter(&params, "range"));
                json!(selection.map(|(text, range)| features::quick_fixes(text, range)))
            }
            "textDocument/formatting" => json!(document.and_then(features::formatting)),
            _ => {
                let message = format!("`{method}` is not supported");
                return Response::new_err(id, ErrorCode::MethodNotFound as i32, message);
            }
        };
        Response::new_ok(id, result)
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
