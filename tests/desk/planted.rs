//! Generated documents, with a FALSE sentence planted in each kind of place. It must be run, or reported as not run.
//! What LaTeX or Markdown hides must be neither, and must not hide what follows.

use rand::prelude::*;
use serde_json::Value;

use crate::folder::Folder;
use Fate::{Hidden, Reported, Run};

const DOCUMENTS: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Run,
    Reported,
    Hidden,
}

/// Text around `@@`. After `>>` comes another file: its name, a line break and its text. In a name, `§` is a number
/// that differs at each level of nesting.
type Template = (&'static str, Fate);

struct Format {
    main: &'static str,
    /// Around everything. `@@` is followed by a TRUE sentence `last`.
    frame: &'static str,
    /// Places for a sentence.
    places: &'static [Template],
    /// Places for what `places` and `nests` give.
    nests: &'static [Template],
    /// Text with no command, which must change nothing.
    fillers: &'static [&'static str],
}

const LATEX: Format = Format {
    main: "paper.tex",
    frame: r#"\documentclass{article}
\usepackage{house}
\newif\ifon \newif\ifoff \ontrue \newtoggle{draft} \newboolean{long}\setboolean{long}{true}
\def\here{.} \newcommand{\blind}{0} \newcommand{\drop}[1]{} \newcommand{\unused}{\offtrue\input{nowhere}}
\newcommand{\code}[2][frame=single]{\lstinputlisting[#1]{\here/#2.wal}} \newcommand{\chapterfile}[1]{\input{#1}}
\lstnewenvironment{lst}[1][]{\lstset{#1}}{} \DefineVerbatimEnvironment{fancy}{Verbatim}{}
\newminted{text}{} \newminted[mine]{text}{} \newenvironment{old}{\small\verbatim}{\endverbatim}
\excludecomment{aside} \includecomment{kept} \MakeShortVerb{\!}
\begin{document}
@@
\begin{verbatim}
eval last "0=0";
\end{verbatim}
\end{document}
>>house.sty
\lstnewenvironment{house}{}{} \newif\ifhouse \DeclareOption{house}{\housetrue}"#,
    places: &[
        ("\\begin{verbatim}\n@@\n\\end{verbatim}", Run),
        ("100\\% \\url{a%20b} \\verb|%| !%! \\begin{verbatim*}@@\\end{verbatim*}", Run),
        ("\\begin{Verbatim}[frame=single,\n label={[1]}]\n@@\nTRUE\n\\end{Verbatim}", Run),
        ("\\begin{lstlisting}[language=Python]\n@@\n\\end{lstlisting}", Run),
        ("\\begin{lstlisting}[firstline=2]\neval no \"0=\";\n@@\n\\end{lstlisting}", Run),
        ("\\begin{minted}[linenos]{text}\n[Walnut]$ @@\n\\end{minted}", Run),
        ("\\begin{alltt}\n[Walnut]\\$ \\textbf{@@}\n\\end{alltt}", Run),
        ("\\begin{alltt}\\input{a.txt}\\end{alltt}>>a.txt\n@@", Run),
        ("\\begin{lst}[numbers=left]\n@@\n\\end{lst}", Run),
        ("\\begin{fancy}\n@@\n\\end{fancy}", Run),
        ("\\begin{textcode*}{linenos}\n@@\n\\end{textcode*}", Run),
        ("\\begin{mine}\n@@\n\\end{mine}", Run),
        ("\\begin{old}\n@@\n\\end{old}", Run),
        ("\\begin{house}\n@@\n\\end{house}", Run),
        ("\\lstinputlisting[linerange={1-1,3-9}]{a.in}>>a.in\n# one\nunion a;\n@@", Run),
        ("\\VerbatimInput[lastline=9]{sub/a.txt}>>sub/a.txt\n@@", Run),
        ("\\inputminted{text}{a.walnut}>>a.walnut\n@@", Run),
        ("\\code{a}>>a.wal\n@@", Run),
        ("\\lstinputlisting[lastline=1]{a.txt}>>a.txt\n# one\n@@", Reported),
        ("\\begin{verbatim}\n> @@\n\\end{verbatim}", Reported),
        ("\\begin{verbatim}\n12  @@\n\\end{verbatim}", Reported),
        ("\\begin{verbatim}\n% @@\n\\end{verbatim}", Reported),
        ("\\begin{program}\n@@\n\\end{program}", Reported),
        ("\\begin{filecontents*}{a.out}\n@@\n\\end{filecontents*}", Reported),
        ("We run \\texttt{@@} now.", Reported),
        ("We run {\\tt @@} now.", Reported),
        ("\\newcommand{\\saved}{@@}", Reported),
        ("\\drop{\\begin{verbatim}\n@@\n\\end{verbatim}}", Reported),
    ],
    nests: &[
        ("\\input{part§}>>part§.tex\n@@", Run),
        ("\\input sub/part§.tex >>sub/part§.tex\n@@\n\\endinput\n\\iffalse", Run),
        ("\\include{\\here/part§}>>part§.tex\n@@", Run),
        ("\\chapterfile{part§}>>part§.tex\n@@", Run),
        ("\\subimport{./}{part§}>>part§.tex\n@@", Run),
        ("\\IfFileExists{part§.tex}{\\input{part§}}{\\input{nowhere}}>>part§.tex\n@@", Run),
        ("\\iftoggle{draft}{\\input{nowhere}}{\\input{part§}}>>part§.tex\n@@", Run),
        ("\\ifthenelse{\\boolean{long}}{\\input{part§}}{\\input{nowhere}}>>part§.tex\n@@", Run),
        (
            "\\subfile{part§}>>part§.tex\n\\documentclass[paper]{subfiles}\\offtrue\n\\begin{document}\n@@\n\\end{document}",
            Run,
        ),
        ("\\begin{center}{\\small\n@@\n}\\end{center}", Run),
        ("\\begin{kept}\n@@\n\\end{kept}", Run),
        ("\\ifon\n@@\n\\else no\\fi", Run),
        ("\\ifoff $a \\iff b$ \\ifx\\a\\b\\else\\fi \\else\n@@\n\\fi", Run),
        ("\\unless\\ifoff\n@@\n\\fi", Run),
        ("\\if0\\blind\n@@\n\\fi", Run),
        ("\\ifnum\\blind<1\n@@\n\\fi", Run),
        ("\\ifpreprint\n@@\n\\fi", Run),
        ("\\ifhouse\n@@\n\\fi", Run),
        ("\\newif\\iflocal \\localtrue {\\localfalse} \\iflocal\n@@\n\\fi", Run),
        ("\\newif\\ifmaybe \\maybetrue \\ifpreprint\\maybefalse\\fi \\ifmaybe\n@@\n\\fi", Run),
    ],
    fillers: &[
        "We use \\verb|eval|, and {\\tt def} as follows:",
        "Here {\\tt eval} returns ``$x=1$''; we\ncombine these as follows:\nthe union of both sets; so $\\inf A$;",
        "% \\input{nowhere} \\iffalse \\begin{verbatim} eval no \"0=\";",
        "\\iffalse \\begin{verbatim}eval no \"0=\";\\end{verbatim} \\input{nowhere} \\fi",
        "\\ifoff \\begin{verbatim}eval no \"0=\";\\end{verbatim} \\fi",
        "\\if0\n\\begin{verbatim}eval no \"0=\";\\end{verbatim}\n\\fi",
        "\\begin{aside}\n\\iffalse eval no \"0=\";\n\\end{aside}",
        "\\verb+\\iffalse+ \\let\\ifshort\\iffalse \\def\\stop{\\end{document}} $a \\iff b$ \\includegraphics{nowhere}",
        "\\begin{lstlisting}[language=Python]\ndef f(n):\n    return eval(\"n<1\")\n\\end{lstlisting}",
    ],
};

const HIDDEN_IN_LATEX: Format = Format {
    places: &[
        ("\\iffalse\n\\begin{verbatim}\n@@\n\\end{verbatim}\n\\fi", Hidden),
        ("\\ifon\\else\n\\texttt{@@}\n\\fi", Hidden),
        ("\\if1\\blind\n\\begin{lst}\n@@\n\\end{lst}\n\\fi", Hidden),
        ("\\ifnum 1=0 \\begin{verbatim}\n@@\n\\end{verbatim}\\fi", Hidden),
        ("\\begin{comment}\n\\begin{verbatim}\n@@\n\\end{verbatim}\n\\end{comment}", Hidden),
        ("\\iftoggle{draft}{\\verbatiminput{a.in}}{}>>a.in\n@@", Hidden),
    ],
    ..LATEX
};

const MARKDOWN: Format = Format {
    main: "notes.qmd",
    frame: "---\ntitle: Notes\nexecute:\n  eval: true\n---\n\n@@\n\n```\neval last \"0=0\";\n```\n",
    places: &[
        ("```\n@@\n```", Run),
        ("~~~~ walnut\n[Walnut]$ @@\nTRUE\n~~~~", Run),
        ("```{walnut}\n#| echo: false\n@@\n```", Run),
        ("```{python}\n%%walnut\n@@\n```", Run),
        ("```bash\n@@\n```", Run),
        ("Text.\n\n    @@", Run),
        ("> ```\n> @@\n> ```", Run),
        ("1. Step\n   - Part\n\n     ```\n     @@\n     ```", Run),
        ("Text `@@` and more.", Reported),
        ("Text\n    @@", Reported),
        ("<pre>\n@@\n</pre>", Reported),
        ("<details>\n```\n@@\n```\n</details>", Reported),
        ("```\n%%writefile a.txt\n@@\n```", Reported),
        ("```console\n$ @@\n```", Reported),
        ("<!--\n\n```\n@@\n```\n\n-->", Hidden),
    ],
    nests: &[("{{< include _part§.qmd >}}>>_part§.qmd\n@@", Run), ("::: {.callout-note}\n\n@@\n\n:::", Run)],
    fillers: &[
        "# Title\n\nUse `eval` or `def name \"formula\";`, then test the result: it's 'fine'.",
        "```sh\neval \"$(ssh-agent)\"\nexport A=1;\ntest -f a;\n```",
        "```\neval \"$(ssh-agent)\"\n```",
        "```js\nexport default a;\n```",
        "```python\ndef f(n):\n    return n\n```",
    ],
};

const SESSION: Format = Format {
    main: "session.txt",
    frame: "$ java -jar walnut.jar\nWelcome to Walnut!\n@@\n[Walnut]$ eval last \"0=0\";\n",
    places: &[("[Walnut]$ @@\n____\nFALSE", Run), ("@@", Run), ("> @@", Reported), ("!@@", Reported)],
    nests: &[],
    fillers: &["Using global Walnut session.", "n>0:2 states - 3ms", "[Walnut]$"],
};

/// A blank line parts two cells, and one that starts with `~` is text.
const NOTEBOOK: Format = Format {
    main: "cells.ipynb",
    frame: "%load_ext walnut\n\n@@\n\n%%walnut\neval last \"0=0\";",
    places: &[
        ("@@", Run),
        ("%%walnut\n@@", Run),
        ("%%time\n@@", Run),
        ("x = 1\n%walnut @@", Run),
        ("%%file a.out\n@@", Reported),
        ("%%markdown\n@@", Reported),
        ("run('''@@''')", Reported),
        ("!echo '@@' | walnut", Reported),
        ("~```\n@@\n```", Reported),
    ],
    nests: &[],
    fillers: &["def f(n):\n    return eval(\"n<1\")", "~We test the claim.", "%showme a"],
};

/// Ways to write a FALSE sentence named `§`, and the best that may become of each.
const SENTENCES: [Template; 7] = [
    ("eval § \"An n>0\";", Run),
    ("def § \"?msd_fib An n>0\":", Run),
    ("eval § “An n>0”::", Run),
    ("eval §\n\"An\nn>0\";", Run),
    ("eval\n§\n\"An n>0\";", Run),
    ("[strategy * BRZ] eval § \"An n>0\";", Run),
    ("eval § ``An n>0'';", Reported),
];

/// Files by name. The first has no name yet.
type Files = Vec<(String, String)>;

/// Puts the first of `inner` in `template`, with the indent and the `>` of its line on each of its own lines.
fn fill(template: &str, inner: Files) -> Files {
    let mut inner = inner.into_iter();
    let (_, text) = inner.next().unwrap();
    let lead = template.split("@@").next().unwrap().rsplit('\n').next().unwrap();
    let is_margin = lead.trim().is_empty() || template.starts_with('>') && lead == "> ";
    let text = text.replace('\n', &format!("\n{}", if is_margin { lead } else { "" }));
    let files = template.split(">>").enumerate().map(|(index, part)| {
        let (name, part) = if index == 0 { ("", part) } else { part.split_once('\n').unwrap() };
        (name.to_owned(), part.replace("@@", &text) + "\n")
    });
    files.chain(inner).collect()
}

fn as_notebook(text: &str, language: &str) -> String {
    let cells = text.split("\n\n").map(|cell| {
        let (kind, cell) = cell.strip_prefix('~').map_or(("code", cell), |cell| ("markdown", cell));
        serde_json::json!({"cell_type": kind, "source": cell.split_inclusive('\n').collect::<Vec<_>>()})
    });
    let metadata = serde_json::json!({"kernelspec": {"language": language}});
    serde_json::to_string_pretty(
        &serde_json::json!({"cells": cells.collect::<Vec<_>>(), "metadata": metadata}),
    )
    .unwrap()
}

/// The places come in turn, so that each is met.
fn generate(format: &Format, turn: usize, rng: &mut StdRng) -> (Files, Fate) {
    let (sentence, best) = *SENTENCES.choose(rng).unwrap();
    let (place, fate) = format.places[turn % format.places.len()];
    let mut files = fill(place, vec![(String::new(), sentence.replace('§', "claim"))]);
    for level in 0..rng.random_range(1..4) {
        let [before, after] = [(); 2].map(|()| format.fillers.choose(rng).unwrap());
        files[0].1 = format!("{before}\n\n{}\n\n{after}", files[0].1.trim_end());
        if let Some((nest, _)) = format.nests.choose(rng).filter(|_| rng.random_bool(0.8)) {
            files = fill(&nest.replace('§', &level.to_string()), files);
        }
    }
    let mut files = fill(format.frame, files);
    files[0].0 = format.main.into();
    if format.main.ends_with("ipynb") {
        files[0].1 = as_notebook(&files[0].1, ["python", "walnut"].choose(rng).unwrap());
    }
    if rng.random_bool(0.2) {
        files.iter_mut().for_each(|(_, text)| *text = format!("\u{FEFF}{}", text.replace('\n', "\r\n")));
    }
    (files, fate.max(best))
}

/// Whether `place`, as `file:line`, is where the planted sentence starts.
fn is_planted(files: &Files, place: &str) -> bool {
    let (file, line) = place.rsplit_once(':').unwrap();
    let (_, text) =
        files.iter().find(|(name, _)| file.replace('\\', "/").ends_with(&format!("/{name}"))).unwrap();
    let lines: Vec<&str> = text.lines().skip(line.parse::<usize>().unwrap() - 1).take(2).collect();
    lines.concat().contains("claim") && ["eval", "def"].iter().any(|keyword| lines[0].contains(keyword))
}

/// Everything that was said of one document, but for the doubts about conditionals.
fn outcomes(rows: &[&Value]) -> Vec<(String, String)> {
    let mut outcomes = Vec::new();
    for row in rows {
        let place = format!("{}:{}", row["file"].as_str().unwrap(), row["line"]);
        outcomes.push((place, row["status"].as_str().unwrap().to_owned()));
        let warnings = row["warnings"].as_array().unwrap().iter().map(|warning| warning.as_str().unwrap());
        for warning in warnings.filter(|warning| !warning.contains("conditional is not known")) {
            let (place, message) = warning.split_once(": ").unwrap();
            outcomes.push((
                place.into(),
                if message.contains("is not run") { "warning" } else { message }.into(),
            ));
        }
    }
    outcomes
}

#[test]
fn a_planted_sentence_is_run_or_reported() {
    let (folder, mut rng) = (Folder::new(), StdRng::seed_from_u64(16));
    let formats = [&LATEX, &MARKDOWN, &LATEX, &NOTEBOOK, &SESSION, &HIDDEN_IN_LATEX];
    let mut turns = std::collections::HashMap::new();
    let documents: Vec<_> = (0..DOCUMENTS)
        .map(|index| {
            let format = formats[index % formats.len()];
            let turn = turns.entry(format.places[0].0).and_modify(|turn| *turn += 1).or_insert(0);
            generate(format, *turn, &mut rng)
        })
        .collect();
    for (index, (files, _)) in documents.iter().enumerate() {
        files.iter().for_each(|(name, text)| folder.write(&format!("all/d{index}_/{name}"), text));
    }
    let rows = folder.run(&["check", "all", "--json", "--no-store"]).rows();
    for (index, (files, fate)) in documents.iter().enumerate() {
        let name = format!("d{index}_");
        let rows: Vec<&Value> =
            rows.iter().filter(|row| row["file"].as_str().unwrap().contains(&name)).collect();
        let shown: String = files.iter().map(|(name, text)| format!("--- {name}\n{text}")).collect();
        let (planted, others): (Vec<_>, Vec<_>) =
            outcomes(&rows).into_iter().partition(|(place, _)| is_planted(files, place));
        let context = format!("{name} {fate:?}: {planted:?} {others:?}\n{shown}");
        let [planted, others] =
            [&planted, &others].map(|found| found.iter().map(|(_, what)| what.as_str()).collect::<Vec<_>>());
        assert_eq!(others, ["true"], "{context}");
        let is_right = match fate {
            Run => planted == ["false"],
            Reported => planted == ["warning"] || planted == ["error"],
            Hidden => planted.is_empty(),
        };
        assert!(is_right, "{context}");
    }
}

#[test]
fn a_damaged_document_never_crashes_the_reader() {
    let (folder, mut rng) = (Folder::new(), StdRng::seed_from_u64(17));
    let scraps = [
        "\\",
        "{",
        "}",
        "[",
        "%",
        "é",
        "\n",
        "\"",
        "#1",
        "```",
        "<!--",
        "\\fi",
        "\\else",
        "\\unless\\i",
        "\\endinput",
    ];
    for index in 0..DOCUMENTS {
        let (mut files, _) = generate([&LATEX, &MARKDOWN][index % 2], index / 2, &mut rng);
        for _ in 0..4 {
            let (_, text) = files.choose_mut(&mut rng).unwrap();
            let start = text.floor_char_boundary(rng.random_range(0..text.len()));
            let end = text.floor_char_boundary(start + rng.random_range(0..8));
            text.replace_range(start..end, scraps.choose(&mut rng).unwrap());
        }
        files.iter().for_each(|(name, text)| folder.write(&format!("all/{index}/{name}"), text));
    }
    let run = folder.run(&["check", "all", "--json", "--no-store"]);
    assert_eq!(run.status, Some(2), "{:.2000}", run.stderr);
    assert!(run.rows().len() > DOCUMENTS / 2, "{:.2000}", run.stderr);
}

/// Each row: a document with an expectation `@@` that must not reach the FALSE sentence `§§`.
#[test]
fn an_expectation_never_excuses_a_sentence_that_it_does_not_touch() {
    let folder = Folder::new();
    let listing = "\\begin{verbatim}\n§§\n\\end{verbatim}";
    let mut cases: Vec<(&str, String, i32)> = Vec::new();
    for (between, status) in [
        ("", 0),
        ("\n", 0),
        ("[Walnut]$ ", 0),
        ("# eval old \"0=1\";\n", 2),
        ("# expect: false\n", 2),
        ("def a \"x=1\";\n", 2),
        ("morphism m \"0->01 1->0\";\n", 2),
    ] {
        cases.push(("s.txt", format!("# @@\n{between}§§"), status));
    }
    for (between, status) in [
        ("", 0),
        ("\\begin{center}{\\small\n", 0),
        ("Some text.\n", 2),
        ("% \\begin{verbatim}\n", 2),
        ("\\iffalse \\begin{verbatim}\n§§\n\\end{verbatim}\\fi\n", 2),
        ("\\begin{comment}\\end{comment}\n", 2),
        ("\\begin{verbatim}\nTRUE\n\\end{verbatim}\n", 2),
        ("\\input{nowhere}\n", 2),
    ] {
        cases.push(("s.tex", format!("% @@\n{between}{listing}"), status));
    }
    for (name, text, status) in [
        ("s.txt", "§§ # @@", 0),
        ("s.txt", "§§\n# @@", 2),
        ("s.txt", "eval a \"0=1\n# @@\n\";", 2),
        ("s.txt", "eval a # @@\n\"0=1\";", 2),
        ("s.txt", "# @@\n§§ # expect: true", 2),
        ("s.tex", "\\begin{verbatim}\n§§ % @@\n\\end{verbatim}", 0),
        ("s.tex", "\\begin{verbatim}§§\\end{verbatim} % @@", 0),
        ("s.tex", "\\begin{verbatim}§§\n\\end{verbatim} % @@\n\\begin{verbatim}§§\\end{verbatim}", 2),
        ("s.md", "<!-- @@ -->\n```\n§§\n```", 0),
        ("s.md", "<!-- @@ -->\n\nText.\n\n```\n§§\n```", 2),
        ("s.md", "```\n# @@\n```\n```\n§§\n```", 2),
    ] {
        cases.push((name, text.into(), status));
    }
    for (name, text, status) in cases {
        folder.write(name, text.replace("@@", "expect: false").replace("§§", "eval a \"0=1\";"));
        let run = folder.run(&["check", name, "--no-store"]);
        assert_eq!(
            (run.status, run.stderr.contains("expect")),
            (Some(status), status == 2),
            "{text}\n{}",
            run.stderr
        );
    }
}
