//! The sections of `key=value` lines that header and marker files consist of.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8};

use crate::encoding::{decode_labels, decoder, is_doubtful};
use crate::error::{Error, Result};
use crate::limits::MAX_DOCUMENT;
use crate::source::Source;

/// Whether the first line says that this is a BrainVision file of a kind, `header` or `marker`.
/// Writers differ in the words between, and in blanks and commas.
pub(super) fn announces(source: &Source, kind: &str) -> Result<bool> {
    let head = source.head(256)?;
    let line = head.trim_ascii_start().split(|byte| b"\r\n".contains(byte)).next().unwrap_or(&[]);
    let letters = line.iter().filter(|byte| byte.is_ascii_alphabetic());
    let letters: String = letters.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
    Ok(letters.starts_with("brainvision") && letters.contains(&format!("{kind}file")))
}

pub(super) struct Ini {
    bytes: Vec<u8>,
    /// The code page, if the file names one other than UTF-8 and the ambiguous `ANSI`.
    code_page: Option<&'static Encoding>,
}

impl Ini {
    pub fn read(source: &Source) -> Result<Self> {
        if source.len > MAX_DOCUMENT {
            let cause = format!("it is larger than the limit of {} MB", MAX_DOCUMENT >> 20);
            return Err(source.error(cause, "export the recording in parts"));
        }
        let mut bytes = Vec::new();
        let read = decoder(source)?.read_to_end(&mut bytes);
        read.map_err(|error| Error::reading(&source.name, error))?;
        let mut ini = Self { bytes, code_page: None };
        let name = ini.get("Common Infos", "Codepage").unwrap_or_default();
        let labels = [name.clone(), format!("windows-{name}")];
        let named = labels.iter().find_map(|label| Encoding::for_label(label.as_bytes()));
        ini.code_page = named.filter(|&page| page != UTF_8 && page.is_ascii_compatible());
        Ok(ini)
    }

    /// The lines of a section, without comments.
    fn lines(&self, section: &str) -> impl Iterator<Item = &[u8]> {
        let title = format!("[{section}]");
        let lines = self.bytes.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
        lines
            .skip_while(move |line| !line.eq_ignore_ascii_case(title.as_bytes()))
            .skip(1)
            .take_while(|line| !line.starts_with(b"["))
            .filter(|line| !line.is_empty() && !line.starts_with(b";"))
    }

    fn decode<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        match self.code_page {
            Some(page) => page.decode_without_bom_handling(bytes).0,
            None => decode_labels(bytes),
        }
    }

    /// The keys and values of a section, in order.
    pub fn entries(&self, section: &str) -> impl Iterator<Item = (String, String)> {
        self.lines(section).map(|line| {
            let line = self.decode(line);
            let (key, value) = line.split_once('=').unwrap_or((&line, ""));
            (key.trim().to_owned(), value.trim().to_owned())
        })
    }

    /// A key's value, unless it is absent or empty.
    pub fn get(&self, section: &str, key: &str) -> Option<String> {
        let entry = self.entries(section).find(|entry| entry.0.eq_ignore_ascii_case(key));
        entry.map(|entry| entry.1).filter(|value| !value.is_empty())
    }

    pub fn has(&self, section: &str) -> bool {
        self.lines(section).next().is_some()
    }

    /// A warning if the labels of a section could be in another code page than they are read in.
    pub fn doubt(&self, section: &str, what: &str) -> Option<String> {
        (self.code_page.is_none() && self.lines(section).any(is_doubtful)).then(|| format!(
            "its {what} are not UTF-8, so they are read as Windows-1252; if they look wrong, name the code page in the file, as with Codepage=1251"
        ))
    }
}

/// The fields of a value. Within one, `\1` stands for a comma.
pub(super) fn fields(value: &str) -> Vec<String> {
    value.split(',').map(|field| field.trim().replace("\\1", ",").replace('\u{1}', ",")).collect()
}

/// The number in a key such as `Ch12`.
pub(super) fn numbered(key: &str, prefix: &str) -> Option<usize> {
    let (start, number) = key.split_at_checked(prefix.len())?;
    number.parse().ok().filter(|_| start.eq_ignore_ascii_case(prefix))
}
