//! The language server. It runs the same checker and formatter as the command line.

mod client;
mod document;
mod features;
mod transport;

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::{TextDocumentContentChangeEvent, TextDocumentSyncKind};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use client::Client;
use document::Document;

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error(transparent)]
    Stream(#[from] io::Error),
    #[error("the editor left without shutting the server down")]
    Abandoned,
}

/// Serves one editor over standard input and output, until it says to exit.
pub fn serve() -> Result<(), ServeError> {
    let (incoming, mut server) = (transport::listen()?, Server::default());
    loop {
        // Keystrokes that are already waiting would make a check pointless.
        let waiting = incoming.try_recv().ok();
        if waiting.is_none() {
            server.publish()?;
        }
        let Some(received) = waiting.or_else(|| incoming.recv().ok()) else {
            break;
        };
        match received? {
            Ok(Message::Notification(note)) if note.method == "exit" => break,
            Ok(Message::Notification(note)) => server.notice(&note.method, &note.params),
            Ok(Message::Request(request)) => {
                server.publish()?;
                transport::send(json!(server.answer(request)))?;
            }
            Ok(Message::Response(_)) => {}
            Err(cause) => {
                let (code, message) = (ErrorCode::ParseError as i32, cause.to_string());
                let error = json!({ "code": code, "message": message });
                transport::send(json!({ "id": null, "error": error }))?;
            }
        }
    }
    match server.is_shut_down {
        true => Ok(()),
        false => Err(ServeError::Abandoned),
    }
}

fn capabilities(client: Client) -> Value {
    let actions = match client.has_actions {
        true => json!({ "codeActionKinds": ["quickfix"] }),
        false => json!(false),
    };
    json!({
        "serverInfo": { "name": "racheck", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "completionProvider": {},
            "codeActionProvider": actions,
            "documentFormattingProvider": true,
        },
    })
}

/// One parameter. Each is read on its own, so that a fault in one that is not needed does no harm.
fn parameter<T: DeserializeOwned>(params: &Value, name: &str) -> Option<T> {
    T::deserialize(&params[name]).ok()
}

#[derive(Default)]
struct Server {
    /// `None` until the editor has sent `initialize`.
    client: Option<Client>,
    documents: BTreeMap<String, Document>,
    /// The documents whose diagnostics the editor has yet to be told.
    changed: BTreeSet<String>,
    is_shut_down: bool,
}

impl Server {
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
        let Some(client) = self.client else {
            if method != "initialize" {
                let message = "the first request must be `initialize`".into();
                return Response::new_err(id, ErrorCode::ServerNotInitialized as i32, message);
            }
            let client = *self.client.insert(Client::new(&params));
            return Response::new_ok(id, capabilities(client));
        };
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
            "textDocument/hover" => {
                json!(cursor.and_then(|(text, at)| features::hover(client, text, at)))
            }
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
                json!(selection.map(|(text, range)| features::quick_fixes(client, text, range)))
            }
            "textDocument/formatting" => json!(document.and_then(features::formatting)),
            _ => {
                let message = format!("`{method}` is not supported");
                return Response::new_err(id, ErrorCode::MethodNotFound as i32, message);
            }
        };
        Response::new_ok(id, result)
    }

    fn publish(&mut self) -> io::Result<()> {
        let Some(client) = self.client else {
            return Ok(());
        };
        for uri in std::mem::take(&mut self.changed) {
            let document = self.documents.get(&uri);
            let diagnostics = document.map(|open| features::diagnostics(client, open));
            let params = json!({ "uri": uri, "diagnostics": diagnostics.unwrap_or_default() });
            let method = "textDocument/publishDiagnostics".into();
            transport::send(json!(Notification::new(method, params)))?;
        }
        Ok(())
    }
}
