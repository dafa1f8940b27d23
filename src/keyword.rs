//! Enums that users spell as words, and the error that a misspelt word gets.

/// A closed set of words, such as the pixel formats.
pub trait Keyword: Copy + 'static {
    const ALL: &'static [Self];

    fn word(self) -> &'static str;

    /// Ignores case. The error lists the choices.
    fn from_word(word: &str) -> Result<Self, String> {
        let found = Self::ALL.iter().find(|choice| choice.word().eq_ignore_ascii_case(word));
        found.copied().ok_or_else(|| {
            let words: Vec<_> = Self::ALL.iter().map(|choice| choice.word()).collect();
            format!("{} is not known; {}", quoted(word), suggest(word, &words))
        })
    }
}

/// Declares an enum whose variants each have a word, with `Keyword` and `Display`.
macro_rules! keywords {
    ($(#[$meta:meta])* $vis:vis enum $name:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $word:literal),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis enum $name { $($(#[$variant_meta])* $variant),+ }

        impl $crate::keyword::Keyword for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::keyword::Keyword::word(*self))
            }
        }
    };
}
pub(crate) use keywords;

/// What to try instead of `wrong`: the nearest choice if one is near, or else all of them.
pub fn suggest(wrong: &str, choices: &[impl AsRef<str>]) -> String {
    let all = || choices.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    likeliest(wrong, choices)
        .map_or_else(|| format!("choose from {}", all()), |it| format!("did you mean \"{it}\"?"))
}

/// The choice that `wrong` is a misspelling of. Other digits mean another chip or size, not a slip.
pub fn likeliest<'a>(wrong: &str, choices: &'a [impl AsRef<str>]) -> Option<&'a str> {
    const NEAR: f64 = 0.8;
    let wrong: String = wrong.chars().take(QUOTED_CHARS).flat_map(char::to_lowercase).collect();
    let number = part_number(&wrong);
    let alike = choices.iter().map(AsRef::as_ref).filter(|it| part_number(it).starts_with(&number));
    let rated = alike.map(|choice| (strsim::jaro_winkler(&wrong, &choice.to_lowercase()), choice));
    let (likeness, nearest) = rated.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (likeness >= NEAR).then_some(nearest)
}

/// The digits of a name, and a last letter that marks a variant, as in "hx8357d".
fn part_number(name: &str) -> String {
    let plain: Vec<_> = name.to_lowercase().chars().filter(char::is_ascii_alphanumeric).collect();
    let variant = match plain[..] {
        [.., '0'..='9', letter @ 'a'..='z'] => Some(letter),
        _ => None,
    };
    plain.into_iter().filter(char::is_ascii_digit).chain(variant).collect()
}

pub fn either(choices: &[impl Keyword]) -> String {
    choices.iter().map(|choice| choice.word()).collect::<Vec<_>>().join(" or ")
}

const QUOTED_CHARS: usize = 60;

/// Someone else's text, made safe for a log or a terminal: quoted, escaped and cut short.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// A message as one line that cannot drive a terminal, whoever wrote parts of it.
pub fn one_line(message: impl std::fmt::Display) -> String {
    let shown = |c: char| if c.is_control() { c.escape_debug().collect() } else { c.to_string() };
    message.to_string().chars().map(shown).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    keywords! { enum Fruit { Apple = "apple", Cherry = "cherry" } }

    #[test]
    fn a_near_miss_gets_one_suggestion_and_a_far_one_gets_the_list() {
        assert_eq!(Fruit::from_word("APPLE"), Ok(Fruit::Apple));
        assert!(Fruit::from_word("chery").unwrap_err().ends_with("did you mean \"cherry\"?"));
        assert!(Fruit::from_word("fig").unwrap_err().ends_with("choose from apple, cherry"));
    }

    #[test]
    fn quoting_defuses_control_characters_and_long_text() {
        assert_eq!(quoted("a\n\x1b[2J"), r#""a\n\u{1b}[2J""#);
        assert_eq!(quoted(&"é".repeat(1000)).chars().count(), 65);
    }
}
