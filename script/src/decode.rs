//! From the bytes of a file, however an editor saved it, to text whose lines end in `\n`.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Reads UTF-8 and UTF-16, with or without a byte-order mark, and Windows-1252. The error is the cause.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("the file is in UTF-32; save it as UTF-8".into());
    }
    let mut text = match utf16_order(&bytes) {
        Some(encoding) => {
            let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
            if malformed {
                return Err(format!("the file looks like {}, but is cut short or damaged", encoding.name()));
            }
            text.into_owned()
        }
        None => String::from_utf8(bytes).unwrap_or_else(|error| with_windows_bytes(error.as_bytes())),
    };
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.starts_with("{\\rtf") {
        return Err("the file is rich text (RTF); save it as plain text".into());
    }
    if let Some(at) = text.find('\0') {
        let line = text[..at].matches('\n').count() + 1;
        return Err(format!(
            "line {line} holds a NUL byte, so this is not text in one encoding; save it as UTF-8"
        ));
    }
    Ok(text)
}

/// Scripts are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn utf16_order(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return (encoding != encoding_rs::UTF_8).then_some(encoding);
    }
    let sample = &bytes[..bytes.len().min(1 << 16)];
    let zeros = |offset| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let (most, fewest) = (even.max(odd), even.min(odd));
    (most * 20 > sample.len() && most > 4 * fewest).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Keeps what is valid UTF-8, since a file that two editors have touched holds both encodings.
fn with_windows_bytes(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
