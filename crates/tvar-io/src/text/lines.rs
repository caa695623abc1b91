//! Bytes to lines: any encoding, any line end, bounded length.

use std::io::{BufRead, BufReader, Read};

use crate::encoding::{decode_labels, decoder, is_doubtful};
use crate::error::{Error, Result};
use crate::limits::MAX_LINE;
use crate::problem::{Problem, Warning};
use crate::source::Source;

/// A row that starts with one of these is data, not a comment.
const SPREADSHEET_ERRORS: [&str; 10] = [
    "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!",
    "#ERROR!",
];

/// Lines that a quoted cell may span.
const LONGEST_QUOTATION: usize = 100;

/// A line with its number in the file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Line {
    pub number: usize,
    pub text: String,
    /// Whether the file ends in this line, without a line end.
    pub is_unfinished: bool,
}

impl Line {
    pub fn is_comment(&self) -> bool {
        let text = self.text.trim_start().trim_start_matches('"');
        let is_a_cell = || SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error));
        text.starts_with(['#', '%']) && !is_a_cell()
            || text.starts_with("//")
            || text.starts_with("```")
    }

    /// Whether it is neither a comment nor empty.
    pub fn has_content(&self) -> bool {
        !self.is_comment() && !holds_nothing(&self.text)
    }
}

pub(super) fn holds_nothing(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c))
}

pub(crate) struct Lines<'a> {
    source: &'a Source,
    reader: BufReader<Box<dyn Read + 'a>>,
    bytes: Vec<u8>,
    number: usize,
    after_return: bool,
    at_end: bool,
    /// The most bytes in a line.
    pub limit: usize,
    /// The first line whose code page had to be assumed.
    doubtful: Option<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a Source) -> Result<Self> {
        let reader = BufReader::with_capacity(1 << 16, Box::new(decoder(source)?) as Box<dyn Read>);
        Ok(Self {
            source,
            reader,
            bytes: Vec::new(),
            number: 0,
            after_return: false,
            at_end: false,
            limit: MAX_LINE,
            doubtful: None,
        })
    }

    /// What the reader should know about the bytes behind the lines so far.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> + use<> {
        let encoding = self.doubtful.map(|line| {
            format!(
                "line {line} is not UTF-8, so it is read as Windows-1252; if labels look wrong, \
                 convert the file, as with `iconv -f CP1251 -t UTF-8`"
            )
        });
        let trailer = self.source.had_trailer.then_some("what follows its gzipped data is ignored");
        encoding.into_iter().chain(trailer.map(String::from)).map(Warning::from)
    }

    /// Reads the next line into `line`; false at the end. A quoted cell may span lines.
    pub fn next(&mut self, line: &mut Line) -> Result<bool> {
        self.bytes.clear();
        line.number = self.number + 1;
        if !self.append_physical_line()? {
            return Ok(false);
        }
        while quote_is_open(&self.bytes) {
            self.bytes.push(b'\n');
            if self.number >= line.number + LONGEST_QUOTATION || !self.append_physical_line()? {
                return Err(self.source.error(
                    format!("line {}: a quotation mark is never closed", line.number),
                    "close or remove it",
                ));
            }
        }
        // A DOS end-of-file mark, or zeros that fill up a block, may follow the text.
        let end = self
            .bytes
            .iter()
            .rposition(|byte| !b"\0\x1a".contains(byte))
            .map_or(0, |last| last + 1);
        if memchr::memchr(0, &self.bytes[..end]).is_some()
            || self.number == 1 && self.bytes.starts_with(b"PK\x03\x04")
        {
            return Err(self.source.error(
                "it is neither EDF, BDF, BrainVision, EEGLAB nor text",
                "convert it to one of these, or unpack it",
            ));
        }
        line.is_unfinished = self.at_end;
        line.text.clear();
        line.text.push_str(&decode_labels(&self.bytes[..end]));
        if self.doubtful.is_none() && !line.text.is_ascii() && is_doubtful(&self.bytes) {
            self.doubtful = Some(line.number);
        }
        Ok(true)
    }

    fn append_physical_line(&mut self) -> Result<bool> {
        let start = self.bytes.len();
        loop {
            let buffer =
                self.reader.fill_buf().map_err(|error| Error::reading(&self.source.name, error))?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let taken = end.unwrap_or(buffer.len());
            self.at_end = buffer.is_empty();
            self.bytes.extend_from_slice(&buffer[..taken]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.reader.consume(taken + usize::from(end.is_some()));
            if self.bytes.len() > self.limit {
                return Err(self.too_long());
            }
            if end.is_some() || self.at_end {
                self.number += 1;
                return Ok(!self.at_end || self.bytes.len() > start);
            }
        }
    }

    fn too_long(&self) -> Error {
        let line = self.number + 1;
        let cause = format!("line {line} is longer than the limit of {} bytes", self.limit);
        let error =
            self.source.error(cause, "write one sample per line and one channel per column");
        if self.limit == MAX_LINE { error.about(Problem::Transposed) } else { error }
    }
}

/// Whether a cell opened with a quotation mark that has not closed. One inside a cell is a character.
fn quote_is_open(line: &[u8]) -> bool {
    let mut open = false;
    let mut closed_at = None;
    for at in memchr::memchr_iter(b'"', line).filter(|_| !matches!(line[0], b'#' | b'%')) {
        if open {
            open = false;
            closed_at = Some(at);
        } else {
            open = at == 0 || b",;\t|".contains(&line[at - 1]) || closed_at == Some(at - 1);
        }
    }
    open
}
