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

/// Each character of `text` that stands for ASCII, as that ASCII.
pub(crate) fn folded(text: &str) -> std::borrow::Cow<'_, str> {
    if text.chars().all(|c| fold(c).is_none()) {
        return text.into();
    }
    let mut plain = String::with_capacity(text.len());
    for c in text.chars() {
        plain.push_str(fold(c).unwrap_or(c.encode_utf8(&mut [0; 4])));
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
