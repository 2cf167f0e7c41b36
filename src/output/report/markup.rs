//! Text as HTML. Whatever a spec or a certificate holds reaches the page through [`escape`].

/// Safe in an element and in a quoted attribute. Characters that a page may not hold, or that
/// would reorder the text around them, are replaced.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            '\'' => out += "&#39;",
            '\n' | '\t' => out.push(c),
            '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}' => {
                out.push('\u{FFFD}')
            }
            _ if c.is_control() => out.push('\u{FFFD}'),
            _ => out.push(c),
        }
    }
    out
}

/// A sentence of racheck's own, in which backticks mark code.
pub fn prose(text: &str) -> String {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => escape(piece),
        _ => format!("<code>{}</code>", escape(piece)),
    };
    match text.matches('`').count() % 2 {
        0 => text.split('`').enumerate().map(piece).collect(),
        _ => escape(text),
    }
}

/// At most `most` characters of `text`.
pub fn shortened(text: &str, most: usize) -> String {
    match text.chars().count() > most {
        true => text.chars().take(most - 1).chain(['…']).collect(),
        false => text.to_owned(),
    }
}

pub fn capitalised(text: &str) -> String {
    let mut rest = text.chars();
    rest.next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(rest)
        .collect()
}

/// `1,234,567`.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// A table of cells that are already markup. Each heading comes with its column's class.
pub fn table(headings: &[(&str, &str)], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut html = String::from("<div class=\"wide\"><table>\n<thead><tr>");
    for (heading, class) in headings {
        html += &format!("<th class=\"{class}\">{heading}</th>");
    }
    html += "</tr></thead>\n<tbody>\n";
    for row in rows {
        html += "<tr>";
        for (cell, (_, class)) in row.iter().zip(headings) {
            html += &format!("<td class=\"{class}\">{cell}</td>");
        }
        html += "</tr>\n";
    }
    html + "</tbody></table></div>\n"
}

/// A list of plain sentences, or nothing if there are none.
pub fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: String = items
        .into_iter()
        .map(|item| format!("<li>{}</li>\n", prose(&item)))
        .collect();
    if items.is_empty() {
        items
    } else {
        format!("<ul>\n{items}</ul>\n")
    }
}

/// Numbers the figures of a page, and the definitions that their drawings refer to.
#[derive(Default)]
pub struct Figures {
    figures: usize,
    drawings: usize,
}

impl Figures {
    /// A name that no other drawing on the page has.
    pub fn name(&mut self) -> String {
        self.drawings += 1;
        format!("d{}", self.drawings)
    }

    /// `panels` and `caption` are markup.
    pub fn figure(&mut self, panels: &[String], caption: &str) -> String {
        self.figures += 1;
        format!(
            "<figure>\n<div class=\"panels\">\n{}</div>\n<figcaption><b>Figure {}.</b> {caption}</figcaption>\n</figure>\n",
            panels.concat(),
            self.figures
        )
    }
}
