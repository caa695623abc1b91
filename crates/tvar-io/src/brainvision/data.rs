//! The data file. Its size decides how many samples there are; the header's claim only explains.

use std::io::{BufRead, BufReader, Read};

use super::header::{Header, Storage};
use crate::encoding::{decode, decoder};
use crate::error::{Error, Result, excerpt};
use crate::matrix::{Encoding, Layout, Number, Orientation};
use crate::scratch::Scratch;
use crate::source::Source;

const REMEDY: &str = "copy or export the recording again";
/// Bytes of a word that are kept. No number or label is longer.
const LONGEST_WORD: usize = 256;

/// The file that holds the samples as binary numbers, and where they are in it. `unlisted`
/// channels are stored after those of the header.
pub(super) fn locate(
    source: Source,
    header: &Header,
    unlisted: usize,
    warnings: &mut Vec<String>,
) -> Result<(Source, Layout)> {
    let (source, encoding, offset, trailer) = match header.storage {
        Storage::Binary { encoding, offset, trailer } => (source, encoding, offset, trailer),
        Storage::Ascii { skip_lines, skip_columns } => {
            let numbers = convert(&source, header, skip_lines, skip_columns)?;
            (numbers, Encoding::little_endian(Number::F64), 0, 0)
        }
    };
    let channels = header.channels.len() + unlisted;
    let mut layout =
        Layout { offset, encoding, orientation: header.orientation, channels, samples: 0 };
    let bytes = source.len.saturating_sub(offset).saturating_sub(trailer);
    layout.samples = count_samples(&source, bytes, &layout, header.samples, warnings)?;
    Ok((source, layout))
}

fn count_samples(
    source: &Source,
    bytes: u64,
    layout: &Layout,
    claimed: Option<usize>,
    warnings: &mut Vec<String>,
) -> Result<usize> {
    let whole = (bytes / layout.frame_len() as u64) as usize;
    let is_ragged = !bytes.is_multiple_of(layout.frame_len() as u64);
    let channels = layout.channels;
    if whole == 0 {
        return Err(
            source.error(format!("it holds no complete sample of {channels} channels"), REMEDY)
        );
    }
    let other = claimed.filter(|&claimed| claimed != whole);
    if layout.orientation == Orientation::Vectorised && (is_ragged || other.is_some()) {
        let expected = claimed.map_or("equally long".into(), |claimed| format!("{claimed}-sample"));
        let cause = format!(
            "its size does not fit {channels} {expected} channels stored one after another, so it is cut off or belongs to another header"
        );
        return Err(source.error(cause, REMEDY));
    }
    warnings.extend(match other {
        Some(claimed) if claimed > whole => Some(format!("the header counts {claimed} samples, but the data file is cut off after {whole}; reading those")),
        Some(claimed) => Some(format!("the header counts {claimed} samples, but the data file holds {whole}; reading them all")),
        None if is_ragged => Some(format!("the data file ends within a sample of its {channels} channels, so it is cut off or belongs to another header; reading the {whole} whole ones")),
        None => None,
    });
    Ok(whole)
}

/// Writes the numbers of a text file to a temporary one, in the same order.
fn convert(
    source: &Source,
    header: &Header,
    skip_lines: usize,
    skip_columns: usize,
) -> Result<Source> {
    let is_multiplexed = header.orientation == Orientation::Multiplexed;
    let mut words =
        Words { reader: BufReader::new(Box::new(decoder(source)?)), source, word: Vec::new() };
    let mut scratch = Scratch::new(&source.name)?;
    let mut expected = is_multiplexed.then_some(header.channels.len());
    let mut rows = 0;
    for line in 1.. {
        // A label with blanks in it is still one column.
        let labelled = header.channels.get(rows).filter(|_| !is_multiplexed && skip_columns > 0);
        let label = labelled.map_or("", |channel| &channel.label);
        let skip = if line <= skip_lines { usize::MAX } else { skip_columns };
        let found = words.convert_line(line, skip, label, &mut scratch)?;
        let is_last = words.is_at_end()?;
        if found > 0 {
            let expected = *expected.get_or_insert(found);
            // A last line that is cut off shows in the size, and gets its warning there.
            if found > expected || found < expected && !(is_last && is_multiplexed) {
                let cause =
                    format!("line {line} has {found} numbers, where {expected} are expected");
                return Err(source.error(cause, REMEDY));
            }
            rows += 1;
        }
        if is_last {
            break;
        }
    }
    if !is_multiplexed && rows != header.channels.len() {
        let cause =
            format!("it has {rows} lines of samples for {} channels", header.channels.len());
        return Err(source.error(cause, REMEDY));
    }
    scratch.finish()
}

/// The words of a text file whose lines may be of any length.
struct Words<'a> {
    reader: BufReader<Box<dyn Read + 'a>>,
    source: &'a Source,
    word: Vec<u8>,
}

impl Words<'_> {
    fn buffer(&mut self) -> Result<&[u8]> {
        self.reader.fill_buf().map_err(|error| Error::reading(&self.source.name, error))
    }

    fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.buffer()?.is_empty())
    }

    /// Reads the line's next word; false once the line's end is passed.
    fn next(&mut self) -> Result<bool> {
        self.word.clear();
        while let Some(&byte) = self.buffer()?.first() {
            let is_blank = byte.is_ascii_whitespace() || b";\0\x1a".contains(&byte);
            if is_blank && !self.word.is_empty() {
                break;
            }
            self.reader.consume(1);
            if byte == b'\n' {
                break;
            }
            if !is_blank && self.word.len() < LONGEST_WORD {
                self.word.push(byte);
            }
        }
        Ok(!self.word.is_empty())
    }

    /// Writes a line's numbers after `skip` columns, and returns how many there were.
    fn convert_line(
        &mut self,
        line: usize,
        skip: usize,
        label: &str,
        scratch: &mut Scratch,
    ) -> Result<usize> {
        let mut label = label.split_whitespace();
        let mut in_label = true;
        let mut columns = 0;
        while self.next()? {
            in_label = in_label && label.next().is_some_and(|word| word == decode(&self.word));
            if in_label && columns > 0 {
                continue;
            }
            columns += 1;
            if columns > skip {
                scratch.write(&self.number(line)?.to_le_bytes())?;
            }
        }
        Ok(columns.saturating_sub(skip))
    }

    /// The word as a number. Blanks part the columns, so a comma can only be a decimal mark.
    fn number(&mut self, line: usize) -> Result<f64> {
        self.word.iter_mut().filter(|byte| **byte == b',').for_each(|byte| *byte = b'.');
        fast_float2::parse(&self.word).map_err(|_| {
            let cause = format!("line {line}: `{}` is not a number", excerpt(&decode(&self.word)));
            self.source.error(cause, "check SkipLines and SkipColumns in the header")
        })
    }
}
