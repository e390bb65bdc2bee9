//! Files of terms, as people and spreadsheets write them.

use super::*;

fn read(text: &str) -> Result<Terms, TermsError> {
    Terms::read(text, &Layout::default())
}

fn terms(offset: i32, values: &[i32]) -> Terms {
    Terms { offset: offset.into(), values: values.iter().map(|&value| value.into()).collect() }
}

#[test]
fn lists_and_tables_give_the_same_terms() {
    for list in [
        "3 -1 4 1 5",
        "3\n-1\n\n4\n+1\n5\n",
        "[3, -1, 4, 1, 5]",
        "{3,-1,4,\r1,5, ...}",
        "A000796 ,3,-1,4,1,5,",
        "terms\n\"3\"\n\"-1\"\n4\n1\n5 # the last",
    ] {
        assert_eq!(read(list), Ok(terms(0, &[3, -1, 4, 1, 5])), "{list:?}");
    }
    for table in [
        "# A000796\n-1 3\n0 -1\n1 4\n\n",
        "n,a(n)\r\n-1,3\r\n0,-1\r\n1,4",
        "sep=;\n\"n\";\"a n\"\n\"-1\";\"3\";\n0;-1;\n1;4;\n;;\n",
        "```csv\n-1.0,3.0\n0.0,-1.0\n1.0,4.00\n```",
        " -1\t3\n  0\t-1\n  1\t4\n",
    ] {
        assert_eq!(read(table), Ok(terms(-1, &[3, -1, 4])), "{table:?}");
    }
}

#[test]
fn the_layout_settles_what_the_file_leaves_open() {
    let layout = |offset: Option<i32>, column| Layout { offset: offset.map(Into::into), column };
    assert_eq!(Terms::read("7 8", &layout(Some(5), None)), Ok(terms(5, &[7, 8])));
    assert_eq!(Terms::read("1,x,7\n2,y,9", &layout(None, Some(3))), Ok(terms(1, &[7, 9])));
    assert_eq!(Terms::read("5,7\n2,9", &layout(Some(3), Some(1))), Ok(terms(3, &[5, 2])));
    assert!(Terms::read("1 7\n2 9", &layout(Some(0), None)).unwrap_err().cause.contains("starts at index 1"));
}

#[test]
fn numbers_have_any_size() {
    let huge = "9".repeat(500);
    let terms = read(&format!("{huge} 1\n1{} {huge}", "0".repeat(500))).unwrap();
    assert_eq!([terms.offset.to_string(), terms.values[1].to_string()], [huge.clone(), huge]);
}

#[test]
fn faults_have_a_line_and_a_cause() {
    for (text, line, cause) in [
        ("# nothing\nn,a\n", 1, "no terms"),
        ("1 1\n2 1\n3 2\n5 3\n", 4, "expected the index 4, found 5"),
        ("1 1\n2 1\n3 2\n4\n", 4, "1 field(s)"),
        ("1 1\n4 1\n9 2\n", 1, "count up by one"),
        ("1,1,1\n2,4,8\n3,9,27\n", 1, "--column"),
        ("1, 2,, 3", 1, "found ``"),
        ("1\n#N/A\n3\n", 2, "found `#N/A`"),
        ("1\n2.000\n", 2, "found `2.000`"),
        ("1\n2.5\n", 2, "found `2.5`"),
        ("1,1\n2,1.2E+21\n", 2, "lost digits"),
        ("1,1\n2,\"1,024\"\n", 2, "found `1,024`"),
        ("512, 1,024", 1, "thousands"),
        ("1, 2, ..., 9", 1, "found `...`"),
        ("1\n\"2\n", 2, "not closed"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.line == line && error.cause.contains(cause), "{text:?}: {error}");
    }
}

#[test]
fn rows_of_equal_length_are_a_table_unless_they_end_with_a_separator() {
    for table in
        ["0,0,0\n2,4,6\n4,8,12\n", "0 3 6\n9 12 15\n", "x,y,z\n0,0,0,\n2,4,6,\n", "x,y,z\n0,0,0\n2,4\n"]
    {
        assert!(read(table).unwrap_err().cause.contains("--column"), "{table:?}");
    }
    for list in ["0,3,6,\n9,12,15,\n", "0,3,6,\n9,12,15\n", "0,3,\n6,9,\n12,15,\n", "0 3 6 9\n12 15"] {
        assert_eq!(read(list), Ok(terms(0, &[0, 3, 6, 9, 12, 15])), "{list:?}");
    }
}

#[test]
fn two_tabs_hold_an_empty_cell() {
    let column =
        |column| Terms::read("0\t\t5\t6\n1\t\t7\t8\n", &Layout { offset: None, column: Some(column) });
    assert_eq!(column(3), Ok(terms(0, &[5, 7])));
    assert!(column(2).unwrap_err().cause.contains("found ``"));
    assert!(read("1\t\t2\t3").is_err());
    let second = Layout { offset: None, column: Some(2) };
    assert_eq!(Terms::read("\t5\t6\n\t9\t8\n", &second), Ok(terms(0, &[5, 9])));
    assert_eq!(read("\t5, 6,\n\t9"), Ok(terms(0, &[5, 6, 9])));
    assert_eq!(read("1,\t2\t,\t\t3"), Ok(terms(0, &[1, 2, 3])));
}

#[test]
fn scientific_notation_must_show_every_digit() {
    assert_eq!(read("1.2E+01 0.00E+00 -1.2300e2 7E0 1.20E+02"), Ok(terms(0, &[12, 0, -123, 7, 120])));
    for lost in ["1.2E+02", "1E3", "1.23457E+11", "1.234567890123456800e+17", "1E+99999999999999999999"] {
        assert!(read(lost).unwrap_err().cause.contains("lost digits"), "{lost}");
    }
    for fraction in ["1.25E+01", "1E-01", "1.2E", "1.E+", "1.2.3E+02"] {
        assert!(read(fraction).unwrap_err().cause.contains("expected an integer"), "{fraction}");
    }
}

#[test]
fn a_set_must_increase() {
    let set = |text| Data::read_set(text, &Layout::default());
    assert_eq!(set("1 2\n2 5\n3 7\n"), Ok(Data::Set([2, 5, 7].map(BigInt::from).into())));
    for (text, line, cause) in
        [("2, 5,\n9, 7", 2, "7 follows 9"), ("2\n2\n", 2, "2 follows 2"), ("-1 4", 1, "negative")]
    {
        let error = set(text).unwrap_err();
        assert!(error.line == line && error.cause.contains(cause), "{text:?}: {error}");
    }
}

#[test]
fn a_table_has_each_index_once() {
    let table = |text, column| Data::read_table(text, 2, &Layout { offset: None, column });
    let rows = [[0, 1, 5], [1, 0, 6]].map(|row| row.map(BigInt::from).to_vec());
    assert_eq!(table("x,y,z\n0,1,5\n1,0,6\n", None), Ok(Data::Table(rows.to_vec())));
    assert_eq!(table("0,1,a,5\n1,0,b,6\n", Some(4)), Ok(Data::Table(rows.to_vec())));
    for (text, column, cause) in [
        ("0,1,5\n0,1,6\n", None, "line 1 has these indices"),
        ("0,1\n1,2\n", None, "no column 3"),
        ("0,1,5,6\n", None, "--column"),
        ("0,1,5\n1,1\n", None, "2 field(s)"),
        ("0,1,5\n", Some(2), "is an index"),
    ] {
        assert!(table(text, column).unwrap_err().cause.contains(cause), "{text:?}");
    }
}
