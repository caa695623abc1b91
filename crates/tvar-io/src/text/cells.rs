//! Splitting a line into cells. `csv-core` reads the quoted ones; the others are borrowed from the
//! line, since a recording has millions of them.

use std::borrow::Cow;
use std::cell::RefCell;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

thread_local! {
    /// A reader takes far longer to build than a cell takes to read, so the last one is kept with
    /// its delimiter.
    static READER: RefCell<Option<(u8, Reader)>> = const { RefCell::new(None) };
}

/// A line's cells, trimmed and unquoted. A space as the delimiter stands for any run of blanks.
pub(super) fn split(line: &str, delimiter: char) -> impl Iterator<Item = Cow<'_, str>> {
    let by_blanks = delimiter == ' ';
    let separates = move |c: char| c == delimiter || by_blanks && c == '\t';
    let blank = move |c: char| c.is_whitespace() && (by_blanks || c != delimiter);
    let mut rest = Some(line.trim_end_matches(blank));
    std::iter::from_fn(move || {
        let text = rest?.trim_start_matches(blank);
        if text.starts_with('"') && delimiter.is_ascii() {
            let (cell, after) = quoted_cell(text, delimiter as u8);
            rest = after;
            return Some(Cow::Owned(cell));
        }
        let end = text.find(separates);
        rest = end.map(|end| &text[end + delimiter.len_utf8()..]);
        let cell = text[..end.unwrap_or(text.len())].trim_end();
        Some(Cow::Borrowed(unwrapped(cell, '"')))
    })
}

/// The cell at the start of `text`, and what follows its delimiter if it has one.
fn quoted_cell(text: &str, delimiter: u8) -> (String, Option<&str>) {
    READER.with_borrow_mut(|kept| {
        kept.take_if(|kept| kept.0 != delimiter);
        let (_, reader) = kept.get_or_insert_with(|| {
            // The line has no end in it, which leaves the terminator free to be a second blank.
            let also = Terminator::Any(if delimiter == b' ' { b'\t' } else { 0 });
            (delimiter, ReaderBuilder::new().delimiter(delimiter).terminator(also).build())
        });
        reader.reset();
        let mut cell = Vec::new();
        let mut done = 0;
        let mut part = [0; 64];
        let rest = loop {
            let (result, read, written) = reader.read_field(&text.as_bytes()[done..], &mut part);
            cell.extend_from_slice(&part[..written]);
            done += read;
            match result {
                ReadFieldResult::Field { .. } if read > 0 => break text.get(done..),
                ReadFieldResult::OutputFull => {}
                _ => break None,
            }
        };
        (String::from_utf8_lossy(&cell).trim().to_owned(), rest)
    })
}

/// A cell without the quotation marks around it, if it has them.
#[inline]
pub(super) fn unwrapped(cell: &str, mark: char) -> &str {
    cell.strip_prefix(mark).and_then(|rest| rest.strip_suffix(mark)).unwrap_or(cell)
}

/// The number of cells up to the last that is not empty.
pub(crate) fn filled(cells: &[impl AsRef<str>]) -> usize {
    cells.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_protect_delimiters() {
        let cells = |line, delimiter| split(line, delimiter).collect::<Vec<_>>();
        assert_eq!(cells(r#" a ,"b, ""c""",,5" x"#, ','), ["a", r#"b, "c""#, "", "5\" x"]);
        assert_eq!(cells("\"a b\"\t \"c\"  d", ' '), ["a b", "c", "d"]);
        assert_eq!(cells("\"a\";\"\";", ';'), ["a", "", ""]);
        let long = format!("\"{}\",1", "é,".repeat(64));
        assert_eq!(split(&long, ',').collect::<Vec<_>>(), ["é,".repeat(64), "1".into()]);
    }
}
