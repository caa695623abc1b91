//! Finding the files that a header names, also after they were renamed.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::source::{Source, display_name};

/// The folder that holds a file.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// A file's name without its extension, and without `.gz` after that.
pub(crate) fn stem(path: &Path) -> String {
    let name = file_name(path);
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or(name, |parts| parts.0).to_owned()
}

/// The file of this name beside `path`: as it is, gzipped, or in another case, as Windows allows.
pub(crate) fn beside(path: &Path, name: &str) -> Option<PathBuf> {
    let in_any_case = || {
        let files = std::fs::read_dir(folder_of(path)).ok()?.flatten();
        let alike = files.filter(|file| file.file_name().eq_ignore_ascii_case(name));
        alike.map(|file| path.with_file_name(file.file_name())).filter(|path| path.is_file()).min()
    };
    let exact = [name.to_owned(), format!("{name}.gz")].map(|name| path.with_file_name(name));
    exact.into_iter().find(|path| path.is_file()).or_else(in_any_case)
}

/// The file that `header` calls `named`, or else the one with the header's own stem and that
/// extension. Only the header's folder is searched, whatever folder `named` includes.
pub(crate) fn find(header: &Path, named: &str, warnings: &mut Vec<String>) -> Option<PathBuf> {
    if header == Path::new("-") {
        return None;
    }
    let stem = stem(header);
    // BrainVision lets `$b` stand for the header's stem.
    let named = named.rsplit(['/', '\\']).next().unwrap_or(named).replace("$b", &stem);
    let extension = named.rsplit_once('.').map_or("", |parts| parts.1);
    let namesake = beside(header, &format!("{stem}.{extension}"));
    let Some(path) = beside(header, &named) else {
        let namesake = namesake?;
        warnings.push(format!(
            "it names {named}, which is missing; reading {}, as the files seem to have been renamed",
            file_name(&namesake)
        ));
        return Some(namesake);
    };
    if let Some(other) = namesake.map(|path| file_name(&path))
        && !other.eq_ignore_ascii_case(&file_name(&path))
    {
        warnings.push(format!(
            "it names {named}, which is read, but {other} lies beside it too; if the files were renamed, these are another recording's"
        ));
    }
    Some(path)
}

/// As [`find`], for the file of samples, which a header cannot do without.
pub(crate) fn samples(
    header: &Path,
    named: &str,
    warnings: &mut Vec<String>,
) -> Result<(PathBuf, Source)> {
    let path = find(header, named, warnings).ok_or_else(|| {
        let cause = format!("its samples are in {named}, which is not beside it");
        Error::new(
            &display_name(header),
            cause,
            "keep the files in one folder, and give the header's path",
        )
    })?;
    // Bare samples may happen to start as gzip does, so here only the name tells.
    if path.extension().is_some_and(|extension| extension == "gz") {
        return Source::open(&path).map(|source| (path, source));
    }
    let name = display_name(&path);
    let file = File::open(&path).map_err(|error| Error::reading(&name, error))?;
    Ok((path, Source::of_file(&name, file)?))
}
