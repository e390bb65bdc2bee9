//! What is read from scripts as people write, save and paste them.

use std::sync::Arc;

use filbert_script::{
    Command, Diagnostic, Formula, Morphism, NodeKind, Source, SystemName, is_complete, statements,
};

fn source(path: &str, bytes: impl Into<Vec<u8>>) -> Arc<Source> {
    Source::script(path, bytes.into()).unwrap()
}

/// Each command as `line name: formula`, or with its error.
fn read(path: &str, bytes: impl Into<Vec<u8>>) -> Vec<String> {
    let described = statements(&source(path, bytes)).map(|statement| {
        let content = match &statement.command {
            Ok(Command::Formula { text, .. }) => {
                Formula::parse(text).map_or_else(|error| error.message, |formula| grouped(&formula))
            }
            Ok(_) => statement.keyword.clone(),
            Err(error) => error.message.clone(),
        };
        format!(
            "{} {}: {content}",
            statement.place.line(),
            statement.name.map(|name| name.text).unwrap_or_default()
        )
    });
    described.collect()
}

/// With every operator in parentheses, and each constant marked with its system unless that is the default.
fn grouped(formula: &Formula) -> String {
    let mut texts: Vec<String> = Vec::new();
    for node in &formula.nodes {
        let of = |operand: &u32| texts[*operand as usize].clone();
        let all = |operands: &[u32]| operands.iter().map(of).collect::<Vec<_>>().join(",");
        let name = |variable: &u32| formula.variables[*variable as usize].text.clone();
        texts.push(match &node.kind {
            NodeKind::Variable(variable) => name(variable),
            NodeKind::Number(value) if node.system == 0 => value.to_string(),
            NodeKind::Number(value) => format!("{value}:{}", formula.systems[node.system].0),
            NodeKind::Letter(letter) => format!("@{letter}"),
            NodeKind::Word(word, indices) => format!("{}[{}]", word.text, all(indices)),
            NodeKind::Call(automaton, arguments) => format!("${}({})", automaton.text, all(arguments)),
            NodeKind::Negative(operand) => format!("(_{})", of(operand)),
            NodeKind::Not(operand) => format!("(~{})", of(operand)),
            NodeKind::Reverse(operand) => format!("(`{})", of(operand)),
            NodeKind::Binary(operator, left, right) => format!("({} {operator:?} {})", of(left), of(right)),
            NodeKind::Quantify(quantifier, variables, body) => {
                format!("({quantifier:?} {} {})", variables.iter().map(name).collect::<String>(), of(body))
            }
        });
    }
    texts.pop().unwrap()
}

fn parse_after(macros: &str, formula: &str) -> Result<Formula, Diagnostic> {
    let mut known = std::collections::HashMap::new();
    for statement in statements(&source("f.txt", format!("{macros}\neval f \"{formula}\";"))) {
        match statement.command? {
            Command::Macro(template) => drop(known.insert(statement.name.unwrap().text, template)),
            Command::Formula { text, .. } => {
                return Formula::parse(
                    &text.expand::<Diagnostic>(&mut |name| Ok(known[&name.text].clone()))?,
                );
            }
            other => panic!("{other:?}"),
        }
    }
    panic!("no formula")
}

fn parse(formula: &str) -> Formula {
    parse_after("", formula).unwrap()
}

#[test]
fn operators_group_as_in_walnut() {
    for (written, meant) in [
        ("$a()&$b()|$c()&$d()", "((($a() And $b()) Or $c()) And $d())"),
        ("$a()=>$b()=>$c()<=>$d()", "((($a() Implies $b()) Implies $c()) Iff $d())"),
        ("~x=y ^ `$b()", "((~(x Equal y)) Xor (`$b()))"),
        ("_2*x/3-y-1<=z", "((((((_2) Multiply x) Divide 3) Subtract y) Subtract 1) LessOrEqual z)"),
        ("$a() & ~Ex,y $b(x) <=> $c(y)", "($a() And (~(Exists xy ($b(x) Iff $c(y)))))"),
        ("(Ax $a(x)) | I y , y y>0", "((ForAll x $a(x)) Or (InfinitelyMany y (y Greater 0)))"),
        (".EVEN [i][j<2] != @ -1", "(EVEN[i,(j Less 2)] NotEqual @-1)"),
        ("(?fib x=1) & y=2", "((x Equal 1:msd_fib) And (y Equal 2))"),
        ("?lsd $f(?3 1, 2, T[?msd5 3]+4)", "$f(1:msd_3,2:lsd_2,(T[3:msd_5] Add 4:lsd_2))"),
    ] {
        assert_eq!(grouped(&parse(written)), meant);
    }
}

#[test]
fn free_variables_come_first_in_code_point_order_and_shadowing_is_kept_apart() {
    let formula = parse("b=a & (Ea a=Z & Ea a=1) & a=2");
    let names: Vec<&str> = formula.variables.iter().map(|name| name.text.as_str()).collect();
    assert_eq!((names, formula.free_count), (vec!["Z", "a", "b", "a", "a"], 3));
    let used = formula
        .nodes
        .iter()
        .filter_map(|node| if let NodeKind::Variable(v) = node.kind { Some(v) } else { None });
    assert_eq!(used.collect::<Vec<_>>(), [2, 1, 3, 0, 4, 1]);
}

#[test]
fn an_error_marks_its_place() {
    for (written, marked, cause) in [
        ("a<b<c", "a<b<c", "do not chain"),
        ("x & y=1", "x", "needs a formula"),
        ("(x=1)+2=y", "(x=1)", "needs a term"),
        ("T[n]", "T[n]", "a term, not a formula"),
        ("T[n]=T[n][m", "T[n][", "never closed"),
        ("x=1)", ")", "closes nothing"),
        ("(T[x)=1]", ")", "expected `]`"),
        ("x=-1", "-", "expected a term"),
        ("2n=x", "n", "expected an operator"),
        ("EVEN[n]=@1", "EVEN", "quantifiers"),
        ("∼x=1 ∧ y=1", "∧", "U+2227"),
        ("?msd_1 x=1", "msd_1", "a base must be"),
        ("x=@99999999999", "99999999999", "out of range"),
        ("x=4//2", "/", "expected a term"),
    ] {
        let error = parse_after("", written).unwrap_err();
        assert!(error.message.contains(cause), "{written}: {}", error.message);
        assert_eq!(error.place.text(), marked);
    }
}

#[test]
fn only_likely_slips_earn_a_warning() {
    for (written, warnings) in [
        ("a=1 | b=1 & c=1", 1),
        ("a=1 ^ b=1 & c=1", 1),
        ("a=1 & b=1 | c=1", 0),
        ("(a=1 | b=1) & c=1", 0),
        ("a=1 => b=1 => c=1", 1),
        ("a=1 => (b=1 => c=1)", 0),
        ("Ay Ix x>y", 1),
        ("Ix Ey x>y", 0),
    ] {
        assert_eq!(parse(written).warnings.len(), warnings, "{written}");
    }
    assert!(parse("Alen lne>=0 & len>=0").likely_typo().is_some());
    assert!(parse("Ei T[i]=T[n]").likely_typo().is_none());
}

#[test]
fn macros_expand_as_text() {
    let macros = "macro in \"?%0 $%1_eq(%2,%10)\"; macro both \"#in(%0,a,x) & #in(%0,b,(y+1))\";";
    let formula = parse_after(macros, "z=1 &\n#both(fib)").unwrap();
    assert_eq!(grouped(&formula), "(((z Equal 1) And $a_eq(x,a0)) And $b_eq((y Add 1:msd_fib),b0))");
    let error = parse_after("macro m \"%0=%1\";", "z=1 & #m(x)").unwrap_err();
    assert_eq!(error.place.text(), "#m(x)");
    assert!(error.message.contains("%1"));
}

#[test]
fn a_long_constant_keeps_every_digit() {
    let digits = "1234567".repeat(1_001);
    assert_eq!(grouped(&parse(&format!("x={digits}"))), format!("(x Equal {digits})"));
}

const CLEAN: &str =
    "# résumé: first; second\ndef a \"?msd_fib ~x<y-1\";\n\neval b \"An\n# note:\nn>=0\":\nstar c a::\n";

#[test]
fn every_encoding_and_line_end_gives_the_clean_result() {
    let clean = read("s.txt", CLEAN);
    assert_eq!(
        clean,
        ["2 a: (~(x Less (y Subtract 1:msd_fib)))", "4 b: (ForAll n (n GreaterOrEqual 0))", "7 c: star"]
    );
    for mark in ["", "\u{FEFF}"] {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = format!("{mark}{}", CLEAN.replace('\n', line_end));
            assert_eq!(read("s.txt", text.clone()), clean);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(read("s.txt", text.encode_utf16().flat_map(order).collect::<Vec<_>>()), clean);
            }
        }
    }
    let windows = |c| match c {
        '"' => 0x94,
        '~' => 0x98,
        ' ' => 0xA0,
        _ => c as u8,
    };
    assert_eq!(read("s.txt", CLEAN.chars().map(windows).collect::<Vec<_>>()), clean);
}

#[test]
fn what_is_not_text_is_refused_with_the_cause() {
    let cause = |bytes: &[u8]| Source::script("s.txt", bytes.to_vec()).unwrap_err();
    assert!(cause(b"\xFF\xFE\0\0e\0\0\0").contains("UTF-32"));
    assert!(cause(b"\xFF\xFEe\0v").contains("cut short"));
    assert!(cause(b"{\\rtf1 eval").contains("RTF"));
    assert!(cause(b"eval a \"x=1\"; eval b \"x=2\";\n\0").contains("line 2"));
}

#[test]
fn paste_forms_give_the_clean_result() {
    let clean = read("s.txt", CLEAN);
    for (plain, pasted) in [
        ("\"?msd_fib ~x<y-1\"", "“?msd_ﬁb\u{A0}∼x<y−1”"),
        ("~", "\u{303}"),
        ("-", "–"),
        (">=", "≥"),
        ("# ", "// "),
        ("\";", "\" ; # why: because; \"so\""),
        ("\":", "\": // so"),
        ("def", "[Walnut]$ def"),
        ("eval", "[strategy * BRZ-CCL] [export 1 GV]\u{200B}eval"),
        ("::\n", "::"),
    ] {
        assert_eq!(read("s.txt", CLEAN.replace(plain, pasted)), clean, "{pasted}");
    }
    assert_eq!(read("s.txt", "star a b; star c d:"), ["1 a: star", "1 c: star"]);
}

#[test]
fn a_pasted_session_may_hold_walnuts_answers() {
    let session = "[Walnut]$ eval a \"x=1\":\nx=1:2 states - 3ms\nTotal computation time: 5ms.\nTRUE\n\n[Walnut]$ star b a;\n[Walnut]$ ";
    assert_eq!(read("s.txt", session), ["1 a: (x Equal 1)", "6 b: star"]);
}

#[test]
fn one_error_hides_no_other_command() {
    let script = "eval a \"x=1\"\neval b \"x=1;\nstray words\nunion c;\nconcat d a b\neval e \"x=1\neval f \"x=1\";\nstar g a";
    assert_eq!(
        read("s.txt", script),
        [
            "1 a: the command does not end with `;` or `:`",
            "2 b: this quote is never closed",
            "3 : `stray` is not a command",
            "4 c: expected the name of an automaton, but nothing follows",
            "5 d: the command does not end with `;` or `:`",
            "6 e: this quote is never closed",
            "7 f: (x Equal 1)",
            "8 g: the command does not end with `;` or `:`",
        ]
    );
}

#[test]
fn an_expectation_belongs_to_one_command() {
    let script = "# why\n# expect: false\n\nstar a x;\nstar b x;\nstar c x; // Expect : FALSE\nstar d x;\n#expect:true\nstar e x;";
    let expected: Vec<_> = statements(&source("s.txt", script)).map(|statement| statement.expected).collect();
    assert_eq!(expected, [Some(false), None, Some(false), None, Some(true)]);
    assert_eq!(statements(&source("s.txt", "# expect: flase\nstar a x;")).next().unwrap().warnings.len(), 1);
}

#[test]
fn an_invisible_character_never_changes_a_number() {
    for invisible in ['\u{AD}', '\u{200B}', '\u{200D}', '\u{2060}', '\u{FEFF}', '\u{1A}'] {
        for count in 1..=2 {
            let formula = format!("n=10{}1", invisible.to_string().repeat(count));
            let error = parse_after("", &formula).unwrap_err();
            assert!(error.message.contains(&format!("U+{:04X}", invisible as u32)), "{}", error.message);
        }
        assert_eq!(grouped(&parse(&format!("le{invisible}n=10{invisible}"))), "(len Equal 10)");
    }
    for minus in ["n\u{AD}1=m", "n=\u{AD}1", "T[n]=@\u{AD}1"] {
        assert!(parse_after("", minus).is_err(), "{minus}");
    }
    assert_eq!(filbert_script::plain_text("0 1\u{AD}1".into()), "0 1\u{AD}1");
}

#[test]
fn a_line_that_may_be_a_comment_or_a_macro_call_earns_a_warning() {
    for (line, warnings) in [
        ("#m(n) &", 1),
        ("  #m (n) &", 1),
        ("# m(n) &", 1),
        ("#m holds here", 1),
        ("# m holds here (why?)", 0),
        ("#other (n)", 0),
        ("## m(n)", 0),
        ("n>0 & #m(n) &", 0),
    ] {
        for keyword in ["eval", "macro"] {
            let script = source("s.txt", format!("{keyword} a \"n>1 &\n{line}\nn>2\";"));
            let found = statements(&script).next().unwrap().ambiguous_macro_calls(&mut |name| name == "m");
            assert_eq!(
                found.iter().map(|warning| warning.place.line()).collect::<Vec<_>>(),
                [2][..warnings],
                "{line}"
            );
        }
    }
}

#[test]
fn latex_gives_the_listings_that_are_typeset() {
    let paper = r#"\newif\ifdraft \let\ifshort\iffalse 50\% \verb|%| \begin{verbatim}star a x;\end{verbatim}
% \begin{verbatim}
% star no x;
% \end{verbatim}
\begin{Verbatim}[frame=single,
   label={[1]}]
star b x;
TRUE
\end{Verbatim}
\iffalse \ifx\a\b $a \iff b$ \fi \begin{verbatim}star no x;\end{verbatim}
\else \begin{lstlisting}[language=Walnut]
star c x;
\end{lstlisting} \fi
\begin{comment} \begin{verbatim}star no x;\end{verbatim} \end{comment}
\begin{minted}[linenos]{python}
def square(n):
    return n * n
\end{minted}
\begin{minted}{text}
evall d "x=1":
\end{minted}
\end{document}
\begin{verbatim}star no x;\end{verbatim}"#;
    assert_eq!(
        read("p.tex", paper),
        ["1 a: star", "7 b: star", "12 c: star", "20 : `evall` is not a command"]
    );
    for unclosed in ["\n\\begin{verbatim}star a x;", "\n\\iffalse"] {
        let [error] = &read("p.tex", unclosed)[..] else { panic!("{unclosed}") };
        assert!(error.starts_with("2 : ") && error.ends_with("is never closed"), "{error}");
    }
}

#[test]
fn a_notebook_gives_its_code_cells_with_the_lines_of_the_file() {
    let notebook = r#"{"cells": [
 {"cell_type": "markdown", "source": ["star no x;"]},
 {"cell_type": "code", "outputs": [], "source": [
   "%%walnut\n",
   "eval a \"x=1 &\n",
   "  y=2\";\n",
   "%showme a\n",
   "star b a;"]},
 {"cell_type": "code", "source": ["import os\n", "def f(x):\n", "    test = 1\n", "clear all;\n", "load data.mat"]},
 {"cell_type": "code", "source": []},
 {"cell_type": "code", "source": "star c a;\nstar d a;"}], "nbformat": 4}"#;
    let expected = ["5 a: ((x Equal 1) And (y Equal 2))", "8 b: star", "11 c: star", "11 d: star"];
    assert_eq!(read("n.ipynb", notebook), expected);
    assert_eq!(read("-", notebook), expected);
    assert!(Source::script("n.ipynb", notebook[..90].into()).unwrap_err().contains("line 3"));
}

#[test]
fn a_morphism_reads_back_what_it_writes() {
    let read = |text: &str| Morphism::from_file(&Source::plain("m.txt", text.into()).unwrap());
    let morphism = read("# erasing\n0->0[12], [12] -> [-1] 0 [-1]->").unwrap();
    assert_eq!(morphism, Morphism([(-1, vec![]), (0, vec![0, 12]), (12, vec![-1, 0])].into()));
    assert_eq!(read(&morphism.to_string()).unwrap(), morphism);
    for bare in ["0->0[12] 12->[-1]0 -1->", "-1 ->\n12 -> [-1]0\n0 -> 0[12]", "-1->,12->[-1]0,0->0[12]"] {
        assert_eq!(read(bare).unwrap(), morphism, "{bare}");
    }
    for wrong in [
        "0->1 0->0",
        "0->011->10",
        "0 -> 101 -> 10",
        "01->1",
        "0->1 01->0",
        "0->-1",
        "9999999999->0",
        "a->b",
        "",
    ] {
        assert!(read(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn a_system_has_one_full_name() {
    for (written, full) in
        [("msd5", "msd_5"), ("05", "msd_5"), ("fib", "msd_fib"), ("lsd", "lsd_2"), ("lsd_neg_3", "lsd_neg_3")]
    {
        assert_eq!(SystemName::parse(written).unwrap().to_string(), full);
    }
    for wrong in ["msd_", "msd_0", "neg_1", "msd_65537", "msd_../x"] {
        assert!(SystemName::parse(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn typed_text_is_complete_at_its_last_terminator() {
    assert!(is_complete("eval a \"x=1\"; # done"));
    for open in ["eval a \"x=1 &", "star a b; star c", "# expect: false", "eval a \"x=1 &\n# so:"] {
        assert!(!is_complete(open), "{open}");
    }
}
