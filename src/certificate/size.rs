//! Bounding the memory that reading a file will take, without allocating any.

/// The largest certificate. The plan keeps the fits of a run well below it.
pub const FILE_BYTES: usize = 512 << 20;
/// Commas, and so about the numbers in the file.
const ITEMS: usize = 50_000_000;
/// Those outside the fit. They are buffered and compared, so each costs far more.
const SUMMARY_ITEMS: usize = 1_000_000;
/// Strings, lists and objects, each of which takes far more memory than text.
const STRUCTURES: usize = 10_000_000;

/// So many of something, such as 512 MB.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("{0} {1}")]
pub struct Limit(usize, &'static str);

/// On failure, the limit that `text` is past.
pub fn check(text: &str) -> Result<(), Limit> {
    if text.len() > FILE_BYTES {
        return Err(Limit(FILE_BYTES >> 20, "MB"));
    }
    let (mut items, mut summary_items, mut structures, mut depth) = (0, 0, 0, 0);
    let (mut is_quoted, mut is_in_fit) = (false, false);
    let mut bytes = text.as_bytes().iter();
    while let Some(byte) = bytes.next() {
        match (byte, is_quoted) {
            (b'\\', true) => _ = bytes.next(),
            (b'"', true) => is_quoted = false,
            (b'"', false) => {
                (structures, is_quoted) = (structures + 1, true);
                if depth == 1 {
                    let starts = |key: &&str| bytes.as_slice().starts_with(key.as_bytes());
                    is_in_fit = ["policy\"", "values\""].iter().any(starts);
                }
            }
            (b'[' | b'{', false) => (structures, depth) = (structures + 1, depth + 1),
            (b']' | b'}', false) => depth -= 1,
            (b',', false) => {
                items += 1;
                summary_items += usize::from(!is_in_fit);
            }
            _ => {}
        }
    }
    let counts = [
        (items, ITEMS, "values"),
        (summary_items, SUMMARY_ITEMS, "values outside the fit"),
        (structures, STRUCTURES, "strings, lists and objects"),
    ];
    match counts.iter().find(|(count, limit, _)| count > limit) {
        Some(&(_, limit, what)) => Err(Limit(limit, what)),
        None => Ok(()),
    }
}
