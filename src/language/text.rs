//! Files as people save them, turned into text, and places in that text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::model::limits;

/// Why some bytes are not text. Each follows "cannot read FILE: ".
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the file is too large: the limit is {} MB", .limit >> 20)]
    TooLarge { limit: usize },
    #[error("the file is in UTF-32: save it as UTF-8")]
    Utf32,
    #[error("the file is damaged: it is not valid {0}")]
    Damaged(&'static str),
    #[error("this is a binary file, not text")]
    Binary,
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and otherwise Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    let limit = limits::FILE_BYTES;
    if bytes.len() > limit {
        return Err(DecodeError::TooLarge { limit });
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(DecodeError::Utf32);
    }
    let marked = Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0)));
    let text = match (marked, str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or(DecodeError::Damaged(encoding.name()))?,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    };
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    // DOS tools end a file with Ctrl-Z.
    Ok(text.trim_end_matches('\u{1A}').to_owned())
}

/// Where the lines of a text start. LF, CRLF and a lone CR each end one.
pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        let ends = text.match_indices(['\n', '\r']).map(|(at, _)| at);
        let starts = ends
            .filter(|&at| !text[at..].starts_with("\r\n"))
            .map(|at| at + 1);
        let starts = std::iter::once(0).chain(starts).collect();
        Self { text, starts }
    }

    pub fn count(&self) -> usize {
        self.starts.len()
    }

    /// A line, counted from 0, without its ending.
    pub fn line(&self, line: usize) -> &'a str {
        let end = self.starts.get(line + 1).copied();
        self.text[self.start(line)..end.unwrap_or(self.text.len())].trim_end_matches(['\n', '\r'])
    }

    pub fn start(&self, line: usize) -> usize {
        self.starts.get(line).copied().unwrap_or(self.text.len())
    }

    /// The line of a byte offset, counted from 0, and the part of that line before it.
    pub fn locate(&self, offset: usize) -> (usize, &'a str) {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let text = self.line(line);
        let mut length = (offset - self.starts[line]).min(text.len());
        while !text.is_char_boundary(length) {
            length -= 1;
        }
        (line, &text[..length])
    }
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |parity| {
        let half = bytes.iter().skip(parity).step_by(2);
        half.filter(|&&byte| byte == 0).count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    match even.max(odd) {
        most if most <= bytes.len() / 8 || most <= 4 * even.min(odd) => None,
        most if most == odd => Some(UTF_16LE),
        _ => Some(UTF_16BE),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "# 20 °C – café\nhorizon 3\n";

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in [TEXT.to_owned(), format!("\u{FEFF}{TEXT}")] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).as_deref(), Ok(TEXT));
            }
        }
        let legacy = b"# 20 \xB0C \x96 caf\xE9\nhorizon 3\n";
        assert_eq!(decode(legacy).as_deref(), Ok(TEXT));
    }

    #[test]
    fn what_is_not_text_is_refused_with_its_cause() {
        let cause = |bytes: &[u8]| decode(bytes).unwrap_err().to_string();
        assert!(cause(b"\x7FELF\x02\x01\x01\0\0\0\0\0").contains("binary"));
        assert!(cause(b"\xFF\xFEa\0b").contains("damaged"));
        assert!(cause(&vec![b' '; limits::FILE_BYTES + 1]).contains("too large"));
    }

    #[test]
    fn each_line_ending_counts_once() {
        let lines = Lines::new("a\r\nbé\rc\nd");
        assert_eq!(lines.count(), 4);
        assert_eq!(lines.line(1), "bé");
        assert_eq!(lines.locate(5), (1, "b"));
        assert_eq!(lines.locate(99), (3, "d"));
    }
}
