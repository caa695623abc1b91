//! Bytes to lines: any encoding, any line end, bounded length.

use std::io::{BufRead, BufReader, Read};

use crate::encoding::{decode_labels, decoder, is_doubtful};
use crate::error::{Error, Result};
use crate::limits::MAX_LINE;
use crate::source::Source;

/// A line with its number in the file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Line {
    pub number: usize,
    pub text: String,
}

pub(crate) struct Lines<'a> {
    source: &'a Source,
    reader: BufReader<Box<dyn Read + 'a>>,
    bytes: Vec<u8>,
    number: usize,
    after_return: bool,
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
            doubtful: None,
        })
    }

    /// What the reader should know about the encoding of the lines so far.
    pub fn warning(&self) -> Option<String> {
        self.doubtful.map(|line| format!("line {line} is not UTF-8, so it is read as Windows-1252; if labels look wrong, convert the file, as with `iconv -f CP1251 -t UTF-8`"))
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
            if self.number >= line.number + 100 || !self.append_physical_line()? {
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
                "it is neither EDF, BDF nor text",
                "convert it to one of these, or unpack it",
            ));
        }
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
            let at_end = buffer.is_empty();
            self.bytes.extend_from_slice(&buffer[..taken]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.reader.consume(taken + usize::from(end.is_some()));
            if self.bytes.len() > MAX_LINE {
                let cause = format!(
                    "line {} is longer than the limit of {MAX_LINE} bytes",
                    self.number + 1
                );
                return Err(self
                    .source
                    .error(cause, "write one sample per line and one channel per column"));
            }
            if end.is_some() || at_end {
                self.number += 1;
                return Ok(!at_end || self.bytes.len() > start);
            }
        }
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
