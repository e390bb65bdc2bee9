//! Wrong lengths for the prefixes of the Fibonacci word's own image, and the words that they would give.

use super::forgery::Forgery;

const LENGTHS: &str = "$phin(n+1,z+1)";

fn with_lengths(formula: &str) -> Forgery {
    Forgery::of(r#"morphism phi "0->01 1->0"; image N phi F;"#).guess(&format!("?msd_fib {formula}"))
}

#[test]
fn the_lengths_of_an_image_must_obey_their_induction() {
    with_lengths(LENGTHS).passes();
    for (lengths, ones, cause) in [
        ("$phin(n+1,z)".to_owned(), "F[n-1]=@1", "the empty prefix has another length"),
        (
            format!("{LENGTHS} | $phin(n+1,z)"),
            "F[n]=@1 | (F[n-1]=@1 & F[n+1]=@1)",
            "a prefix has two lengths",
        ),
        (format!("{LENGTHS} & n<3"), "n=1 | n=4", "a longer prefix has another length"),
    ] {
        let word = format!(r#"def ones "?msd_fib {ones}"; combine N ones;"#);
        with_lengths(&lengths).claiming(&word).is_stopped_only_by(cause);
    }
}
