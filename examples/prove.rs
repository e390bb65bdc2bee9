//! Proves that the Thue-Morse word has no overlap, and reads the orders of its squares from an automaton.
//!
//! Run it with `cargo run --example prove`.

use filbert::{Session, Status};

const SCRIPT: &str = r#"
def square "n>0 & At t<n => T[i+t]=T[i+n+t]";
eval no_overlap "~Ei,n $square(i,n) & T[i]=T[i+2*n]";
def order "Ei $square(i,n)";
"#;

fn main() -> Result<(), filbert::Error> {
    let mut session = Session::new();
    let run = session.run(SCRIPT)?;
    assert_eq!(run.report_on("no_overlap").map(|report| report.status), Some(Status::True));
    println!("Proved: the Thue-Morse word has no overlap.");

    let order = session.automaton("order")?;
    let first: Vec<String> = order.tuples(8)?.iter().map(|tuple| tuple[0].to_string()).collect();
    assert_eq!(first, ["1", "2", "3", "4", "6", "8", "12", "16"]);
    println!("Its squares have the orders {}, ...", first.join(", "));
    println!("{}", order.summary()?);
    Ok(())
}

#[test]
fn it_runs() -> Result<(), filbert::Error> {
    main()
}
