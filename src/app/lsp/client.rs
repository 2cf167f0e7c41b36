//! What the editor says that it understands.

use lsp_types::MarkupKind;
use serde_json::Value;

#[derive(Clone, Copy)]
pub struct Client {
    pub has_markdown: bool,
    /// Code actions that carry their own edit.
    pub has_actions: bool,
    pub has_preferred_actions: bool,
    pub has_related_places: bool,
}

impl Client {
    /// From the parameters of `initialize`. What is not stated is not understood.
    pub fn new(params: &Value) -> Self {
        let stated = &params["capabilities"]["textDocument"];
        // In order of preference.
        let formats = stated["hover"]["contentFormat"]
            .as_array()
            .into_iter()
            .flatten();
        let mut formats = formats.filter_map(|format| serde_json::from_value(format.clone()).ok());
        Self {
            has_markdown: formats.next() == Some(MarkupKind::Markdown),
            has_actions: stated["codeAction"]["codeActionLiteralSupport"].is_object(),
            has_preferred_actions: stated["codeAction"]["isPreferredSupport"] == true,
            has_related_places: stated["publishDiagnostics"]["relatedInformation"] == true,
        }
    }
}
