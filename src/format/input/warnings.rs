//! Warnings about a file, one message for each kind however often it occurs.

use super::error::{Place, line_number, quoted};

#[derive(Default)]
pub struct Warnings(Vec<Warning>);

struct Warning {
    predicate: &'static str,
    first_subject: String,
    first_place: Place,
    count: usize,
}

impl Warnings {
    /// `predicate` continues a sentence that starts with `subject`. A subject that is a slice of the
    /// file's text gives the message a line number.
    #[cold]
    pub fn add(&mut self, subject: &str, predicate: &'static str) {
        match self.0.iter_mut().find(|warning| warning.predicate == predicate) {
            Some(warning) => warning.count += 1,
            None => {
                let (first_subject, first_place) = (quoted(subject), Place::of(subject));
                self.0.push(Warning { predicate, first_subject, first_place, count: 1 });
            }
        }
    }

    pub fn into_messages(self, text: &str) -> Vec<String> {
        let message = |Warning { predicate, first_subject, first_place, count }| {
            let line =
                first_place.offset_in(text).map(|offset| format!("line {}: ", line_number(text, offset)));
            let more = if count > 1 { format!(" (and {} more like it)", count - 1) } else { String::new() };
            format!("{}{first_subject} {predicate}{more}", line.unwrap_or_default())
        };
        self.0.into_iter().map(message).collect()
    }
}
