//! A whole picture, gathered a stack at a time.

use crate::error::{Error, Result};
use crate::layers::Stack;
use crate::{raster, svg};

/// Stacks beyond this many are left out.
pub const MOST_STACKS: usize = 64;

/// A whole picture.
#[derive(Debug, Clone, Default)]
pub struct Figure {
    stacks: Vec<Stack>,
    left_out: usize,
}

impl Figure {
    /// Adds a stack. One with the title of an earlier one, such as the next stretch of a channel, is drawn into it.
    pub fn add(&mut self, stack: Stack) {
        if let Some(known) = self.stacks.iter_mut().find(|known| known.title == stack.title) {
            known
                .panels
                .iter_mut()
                .zip(stack.panels)
                .for_each(|(known, panel)| known.layers.extend(panel.layers));
        } else if self.is_full() {
            self.left_out += 1;
        } else {
            self.stacks.push(stack);
        }
    }

    /// Whether further stacks would be left out.
    pub fn is_full(&self) -> bool {
        self.stacks.len() >= MOST_STACKS
    }

    /// Adds another figure's stacks, perhaps under the name of their file.
    pub fn append(&mut self, other: Self, file: Option<&String>) {
        self.left_out += other.left_out;
        for stack in other.stacks {
            self.add(Stack {
                title: file
                    .map_or_else(|| stack.title.clone(), |file| format!("{file}: {}", stack.title)),
                ..stack
            });
        }
    }

    /// Whether stacks were left out.
    pub fn is_cut_short(&self) -> bool {
        self.left_out > 0
    }

    /// The picture as PNG or SVG.
    pub fn render(&self, png: bool) -> Result<Vec<u8>> {
        if self.stacks.is_empty() {
            return Err(Error::NothingToDraw);
        }
        let document = svg::document(&self.stacks)?;
        if png { raster::to_png(&document) } else { Ok(document.into_bytes()) }
    }
}
