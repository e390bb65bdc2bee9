//! Undoes what word processors, web pages and PDFs do to ASCII.

/// The ASCII that `c` stands for, or `None` if it stands for itself.
pub(crate) fn fold(c: char) -> Option<&'static str> {
    Some(match c {
        '\u{1A}' => "",
        '\u{B}' => " ",
        _ if c.is_ascii() => return None,
        '“' | '”' | '„' | '‟' | '″' | '＂' | '«' | '»' => "\"",
        '‘' => "`",
        '\u{2DC}' | '\u{303}' | '∼' | '～' | '⁓' => "~",
        '−' | '–' | '—' | '‐' | '‑' | '‒' => "-",
        'ˆ' | '\u{302}' => "^",
        '∗' => "*",
        '∣' => "|",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "!=",
        '⇒' | '⟹' => "=>",
        '⇔' | '⟺' => "<=>",
        '→' => "->",
        '…' => "...",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        'ﬅ' | 'ﬆ' => "st",
        '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => "",
        _ if c.is_whitespace() => " ",
        _ => return None,
    })
}

/// The same for the character `c` at `offset` in `text`. An invisible one stays where dropping it would change a
/// number: between digits, or as the soft hyphen that a PDF may have for a minus sign. No reader accepts it.
pub(crate) fn fold_at(c: char, text: &str, offset: usize) -> Option<&'static str> {
    let plain = fold(c)?;
    let (before, after) = (&text[..offset], &text[offset + c.len_utf8()..]);
    let is_digit = |c: char| c.is_ascii_digit();
    let is_in_number =
        || before.ends_with(is_digit) && after.trim_start_matches(is_invisible).starts_with(is_digit);
    let stays = plain.is_empty() && (c == '\u{AD}' && after.starts_with(is_digit) || is_in_number());
    (!stays).then_some(plain)
}

pub(crate) fn is_invisible(c: char) -> bool {
    fold(c) == Some("")
}

pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || is_invisible(c)
}

/// Each character of `text` that stands for ASCII, as that ASCII.
pub(crate) fn folded(text: &str) -> std::borrow::Cow<'_, str> {
    if text.chars().all(|c| fold(c).is_none()) {
        return text.into();
    }
    let mut plain = String::with_capacity(text.len());
    for (offset, c) in text.char_indices() {
        plain.push_str(fold_at(c, text, offset).unwrap_or(c.encode_utf8(&mut [0; 4])));
    }
    plain.into()
}

/// The decoded text of an automaton or transducer file as its clean form would be, line for line.
pub fn plain_text(text: String) -> String {
    if text.is_ascii() && !text.contains("//") && !text.contains('\u{1A}') {
        return text;
    }
    folded(&text).replace("//", "#")
}
