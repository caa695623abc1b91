//! A whole picture, gathered a stack or a scalp map at a time.

use crate::error::{Error, Result};
use crate::layers::Stack;
use crate::page::{Format, Page, Picture};
use crate::render;
use crate::scalp::Scalp;

/// Stacks beyond this many are left out, and so are scalp maps.
pub const MOST_STACKS: usize = 64;

/// More channels than this do not fit a page as a panel each, and are better drawn on the scalp.
pub const MOST_PANELS: usize = 12;

/// A whole picture.
#[derive(Debug, Clone, Default)]
pub struct Figure {
    stacks: Vec<Stack>,
    scalps: Vec<Scalp>,
    left_out: usize,
    /// The folder that holds all files whose names are in the titles, with its last separator.
    folder: Option<String>,
}

impl Figure {
    /// Adds a stack. One with the title of an earlier one, such as the next stretch of a channel
    /// or another condition, is drawn into it.
    pub fn add(&mut self, stack: Stack) {
        if let Some(known) = self.stacks.iter_mut().find(|known| known.title == stack.title) {
            known.merge(stack.panels);
        } else if self.is_full() {
            self.left_out += 1;
        } else if !stack.panels.is_empty() {
            self.stacks.push(stack);
        }
    }

    /// Adds a scalp map. One with the title and label of an earlier one adds its electrodes to it.
    pub fn add_scalp(&mut self, scalp: Scalp) {
        let same = |known: &&mut Scalp| known.title == scalp.title && known.label == scalp.label;
        if let Some(known) = self.scalps.iter_mut().find(same) {
            known.electrodes.extend(scalp.electrodes);
        } else if self.scalps.len() >= MOST_STACKS {
            self.left_out += 1;
        } else {
            self.scalps.push(scalp);
        }
    }

    /// Whether further stacks would be left out.
    pub fn is_full(&self) -> bool {
        self.stacks.len() >= MOST_STACKS
    }

    /// Counts a stack that was not worth making, since the figure is full.
    pub(crate) fn leave_out(&mut self) {
        self.left_out += 1;
    }

    /// Adds what another figure holds, perhaps under the name of its file.
    pub fn append(&mut self, other: Self, file: Option<&String>) {
        let named = |title: String| match file {
            Some(file) if title.is_empty() => file.clone(),
            Some(file) => format!("{file}: {title}"),
            None => title,
        };
        self.left_out += other.left_out;
        if let Some(file) = file {
            self.folder = Some(common_folder(self.folder.as_deref().unwrap_or(file), file).into());
        }
        for stack in other.stacks {
            self.add(Stack { title: named(stack.title), ..stack });
        }
        for scalp in other.scalps {
            self.add_scalp(Scalp { title: named(scalp.title), ..scalp });
        }
    }

    /// Whether anything was left out.
    pub fn is_cut_short(&self) -> bool {
        self.left_out > 0
    }

    /// The picture on a page.
    pub fn draw(&self, page: &Page, format: Format) -> Result<Picture> {
        if self.stacks.is_empty() && self.scalps.is_empty() {
            return Err(Error::NothingToDraw);
        }
        render::picture(
            &self.stacks,
            &self.scalps,
            self.folder.as_deref().unwrap_or(""),
            page,
            format,
        )
    }
}

/// The beginning that two paths share, up to and with a separator.
fn common_folder<'a>(a: &'a str, b: &str) -> &'a str {
    let mut folders = a.rmatch_indices(std::path::is_separator).map(|(at, _)| &a[..=at]);
    folders.find(|folder| b.starts_with(folder)).unwrap_or("")
}
