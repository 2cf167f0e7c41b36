//! A certificate as text: the layout that is written, and the one that is hashed.

use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};
use sha2::{Digest, Sha256};

/// What is nested deeper stays on one line: a state, a step's rule, an array of weights.
const INDENTED_LEVELS: usize = 3;

pub fn laid_out(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    write(value, &mut bytes, Layout::default());
    bytes.push(b'\n');
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

/// The hash of `value` as compact JSON in which each floating-point number is its bits in
/// hexadecimal, since libraries spell the same number in different ways.
pub fn checksum(value: &impl Serialize) -> String {
    let mut hasher = Hasher(Sha256::new());
    write(value, BufWriter::new(&mut hasher), Bits);
    hex::encode(hasher.0.finalize())
}

pub fn sha256(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

fn write_hex<W: ?Sized + Write>(out: &mut W, bytes: &[u8]) -> io::Result<()> {
    let mut digits = [0; 2 * size_of::<f64>()];
    let digits = &mut digits[..2 * bytes.len()];
    hex::encode_to_slice(bytes, digits).map_err(io::Error::other)?;
    out.write_all(digits)
}

fn write(value: &impl Serialize, out: impl Write, formatter: impl Formatter) {
    value
        .serialize(&mut Serializer::with_formatter(out, formatter))
        .expect("every key is a string, and the output is in memory");
}

struct Hasher(Sha256);

impl Write for Hasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Bits;

impl Formatter for Bits {
    // Adding 0 turns -0 into 0: some tools drop that sign, and no result depends on it.
    fn write_f32<W: ?Sized + Write>(&mut self, out: &mut W, value: f32) -> io::Result<()> {
        write_hex(out, &(value + 0.0).to_be_bytes())
    }

    fn write_f64<W: ?Sized + Write>(&mut self, out: &mut W, value: f64) -> io::Result<()> {
        write_hex(out, &(value + 0.0).to_be_bytes())
    }
}

#[derive(Default)]
struct Layout {
    depth: usize,
    /// Whether the last thing written opened a list or an object.
    is_empty: bool,
}

impl Layout {
    fn open<W: ?Sized + Write>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        (self.depth, self.is_empty) = (self.depth + 1, true);
        out.write_all(bracket)
    }

    fn close<W: ?Sized + Write>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        if self.depth <= INDENTED_LEVELS && !self.is_empty {
            new_line(out, self.depth - 1)?;
        }
        (self.depth, self.is_empty) = (self.depth - 1, false);
        out.write_all(bracket)
    }

    fn item<W: ?Sized + Write>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.is_empty = false;
        match (self.depth <= INDENTED_LEVELS, is_first) {
            (true, true) => new_line(out, self.depth),
            (true, false) => out.write_all(b",").and_then(|()| new_line(out, self.depth)),
            (false, true) => Ok(()),
            (false, false) => out.write_all(b", "),
        }
    }
}

fn new_line<W: ?Sized + Write>(out: &mut W, depth: usize) -> io::Result<()> {
    write!(out, "\n{:1$}", "", 2 * depth)
}

impl Formatter for Layout {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"[")
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"]")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"{")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"}")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}
