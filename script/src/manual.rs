//! The list of commands, with what `help` and syntax errors say about each.

use std::fmt;

/// It displays as the answer to `help NAME`.
#[derive(Debug)]
pub struct ManualEntry {
    /// The keyword of the command.
    pub name: &'static str,
    pub(crate) usage: &'static str,
    pub(crate) summary: &'static str,
    /// A script that needs nothing but the built-ins.
    pub example: &'static str,
}

impl ManualEntry {
    pub(crate) fn find(name: &str) -> Option<&'static Self> {
        MANUAL.iter().find(|entry| entry.name == name)
    }

    /// Whether the command has text in quotes.
    pub(crate) fn takes_text(&self) -> bool {
        self.usage.contains('"')
    }
}

impl fmt::Display for ManualEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}.\nExample:", self.usage, self.summary)?;
        self.example.lines().try_for_each(|line| write!(f, "\n  {line}"))
    }
}

pub(crate) const fn entry(
    name: &'static str,
    usage: &'static str,
    summary: &'static str,
    example: &'static str,
) -> ManualEntry {
    ManualEntry { name, usage, summary, example }
}

/// An entry for each command.
pub static MANUAL: &[ManualEntry] = &[
    entry(
        "eval",
        r#"eval [NAME [VARIABLE...]] "FORMULA""#,
        "Decide a sentence, or build the automaton of a formula",
        r#"eval no_overlap "~Ei,n n>0 & At t<=n => T[i+t]=T[i+n+t]";"#,
    ),
    entry(
        "def",
        r#"def [NAME [VARIABLE...]] "FORMULA""#,
        "The same as eval; later formulas call the result as $NAME(...)",
        "def even \"Ek n=2*k\";\neval parity \"An $even(n) ^ $even(n+1)\";",
    ),
    entry(
        "reg",
        r#"reg NAME TRACK... "REGEX""#,
        "Build the automaton of a regular expression",
        r#"reg power msd_2 "0*10*";"#,
    ),
    entry(
        "union",
        "union NAME AUTOMATON...",
        "Accept what any of the automata accepts",
        "def low \"n<3\";\ndef high \"n>9\";\nunion outer low high;",
    ),
    entry(
        "intersect",
        "intersect NAME AUTOMATON...",
        "Accept what all of the automata accept",
        "def low \"n<9\";\ndef high \"n>3\";\nintersect inner low high;",
    ),
    entry(
        "concat",
        "concat NAME AUTOMATON AUTOMATON...",
        "Accept a word of each automaton in turn",
        "def three \"n=3\";\nreg zeros msd_2 \"0*\";\nconcat doubled three zeros;",
    ),
    entry(
        "star",
        "star NAME AUTOMATON",
        "Accept any number of the automaton's words in a row",
        "reg block msd_2 \"10\";\nstar blocks block;",
    ),
    entry(
        "rightquo",
        "rightquo NAME AUTOMATON SUFFIXES",
        "Remove a suffix from the accepted words",
        "reg whole msd_2 \"1*01\";\nreg tail msd_2 \"01\";\nrightquo ones whole tail;",
    ),
    entry(
        "leftquo",
        "leftquo NAME AUTOMATON PREFIXES",
        "Remove a prefix from the accepted words",
        "reg whole msd_2 \"101*\";\nreg head msd_2 \"10\";\nleftquo ones whole head;",
    ),
    entry(
        "alphabet",
        "alphabet NAME TRACK... [$]SOURCE",
        "Put an automaton on other tracks, keeping their valid words",
        "reg ends {0,1} \".*1\";\nalphabet fib_ends msd_fib $ends;",
    ),
    entry(
        "fixleadzero",
        "fixleadzero NAME AUTOMATON",
        "Make an automaton ignore leading zeros",
        "reg bare msd_2 \"101\";\nfixleadzero five bare;",
    ),
    entry(
        "fixtrailzero",
        "fixtrailzero NAME AUTOMATON",
        "Also accept each word less its trailing zeros",
        "reg padded lsd_2 \"1010*0\";\nfixtrailzero five padded;",
    ),
    entry(
        "reverse",
        "reverse NAME [$]SOURCE",
        "Read from the other end, swapping msd and lsd",
        "reverse BACK RS;",
    ),
    entry("minimize", "minimize NAME WORD", "Copy a word as its minimal automaton", "minimize SMALL RS;"),
    entry(
        "convert",
        "convert [$]NAME SYSTEM [$]SOURCE",
        "Change from one power of a base to another",
        "convert T4 msd_4 T;",
    ),
    entry(
        "combine",
        "combine NAME AUTOMATON[=VALUE]...",
        "Build a word from the last automaton that accepts each index",
        "def odd \"Ek n=2*k+1\";\ndef small \"n<4\";\ncombine W odd=1 small=7;",
    ),
    entry(
        "join",
        "join NAME WORD[VARIABLE]...",
        "Take the first output that is not 0: a word, unless all operands are automata",
        "join BOTH T[i] RS[j];",
    ),
    entry(
        "morphism",
        r#"morphism NAME "0->01 1->10""#,
        "Define a morphism",
        r#"morphism doubling "0->01 1->00";"#,
    ),
    entry(
        "promote",
        "promote NAME MORPHISM",
        "Build the word that is a morphism's fixed point",
        "morphism doubling \"0->01 1->00\";\npromote D doubling;",
    ),
    entry(
        "image",
        "image NAME MORPHISM WORD",
        "Apply a morphism to a word",
        "morphism stutter \"0->00 1->11\";\nimage TT stutter T;",
    ),
    entry(
        "transduce",
        "transduce NAME TRANSDUCER [$]WORD",
        "Run a word through a transducer",
        "transduce SUMS RUNSUM2 T;",
    ),
    entry(
        "split",
        "split NAME WORD [+][-][]",
        "Go from a negative base to the positive one, on one sign",
        "def big \"?msd_neg_2 n<_3\";\ncombine BIG big;\nsplit LEFT BIG [-];",
    ),
    entry(
        "rsplit",
        "rsplit NAME [+][-][] WORD",
        "Go from a positive base to the negative one, on one sign",
        "rsplit MIRROR [-] T;",
    ),
    entry(
        "ost",
        "ost NAME [PREPERIOD] [PERIOD]",
        "Define the Ostrowski system of a continued fraction",
        "ost root3 [0 1] [2 1];\neval sum \"?msd_root3 Ax,y x+y=y+x\";",
    ),
    entry(
        "numeration",
        "numeration NAME MORPHISM",
        "Define the Dumont-Thomas system msd_NAME of a Pisot morphism, and its fixed point NAME",
        "morphism h \"0->01 1->21 2->0\";\nnumeration H h;\neval no_00 \"?msd_H ~En H[n]=@0 & H[n+1]=@0\";",
    ),
    entry(
        "beatty",
        r#"beatty NAME "ALPHA" ["BETA"] [SYSTEM]"#,
        "Define $NAME(n,z) for z = floor(n*ALPHA+BETA), and with no SYSTEM a fitting msd_NAME",
        "beatty b \"sqrt(2)\";\neval value \"?msd_b $b(1000,1414)\";",
    ),
    entry(
        "recursive",
        r#"recursive NAME VARIABLE "FORMULA""#,
        "Define a relation by a formula that calls it at smaller values of the variable",
        r#"recursive g n "?msd_fib (n=0 & z=0) | Ea,b $g(n-1,a) & $g(a,b) & z+b=n";"#,
    ),
    entry(
        "macro",
        r#"macro NAME "TEMPLATE""#,
        "Define a piece of formula, with %0, %1, ... for its arguments",
        "macro square \"At t<n => %0[i+t]=%0[i+n+t]\";\ndef squares \"#square(T)\";",
    ),
    entry(
        "count",
        r#"count NAME VARIABLE... "FORMULA""#,
        "Count the values of a formula's other free variables",
        r#"count factors n "Aj j<i => Et t<n & T[i+t]!=T[j+t]";"#,
    ),
    entry(
        "identity",
        r#"identity NAME "SUM = SUM" ["FORMULA"]"#,
        "Decide whether two sums of counts are equal wherever a formula holds",
        "count triangle n \"a<b & b<=n\";\nidentity gauss \"2*triangle(n) = n*(n+1)\";",
    ),
    entry(
        "tabulate",
        r#"tabulate NAME "SUM""#,
        "Build the word of a sum that has finitely many values",
        "count ones n \"i<n & T[i]=@1\";\ntabulate EXCESS \"2*ones(n)-n\";",
    ),
    entry(
        "recurrences",
        "recurrences COUNT",
        "List initial values and linear relations that fix a count",
        "count ones n \"i<n & T[i]=@1\";\nrecurrences ones;",
    ),
    entry(
        "sup",
        r#"sup NAME "X/Y" "FORMULA""#,
        "Find the exact supremum of a ratio over a formula's solutions",
        r#"sup exponent "n/p" "?msd_fib Ei At t+p<n => F[i+t]=F[i+t+p]";"#,
    ),
    entry(
        "limsup",
        r#"limsup NAME "X/Y" "FORMULA""#,
        "Find the largest limit of a ratio as its denominator grows",
        r#"limsup asymptotic "n/p" "Ei At t+p<n => RS[i+t]=RS[i+t+p]";"#,
    ),
    entry(
        "inf",
        "inf AUTOMATON",
        "Decide whether an automaton accepts infinitely many values",
        "def ones \"T[n]=@1\";\ninf ones;",
    ),
    entry(
        "test",
        "test AUTOMATON COUNT",
        "List the first accepted words",
        "def ones \"T[n]=@1\";\ntest ones 5;",
    ),
    entry("describe", "describe [$]SOURCE", "Show the tracks and the size of an automaton", "describe RS;"),
    entry(
        "export",
        "export [$]SOURCE GV|BA|TXT",
        "Write an automaton to the Result folder of --out",
        "export T GV;",
    ),
    entry("draw", "draw [$]SOURCE", "Export an automaton as GV", "draw T;"),
    entry("load", "load FILE", "Run another script here", "load lemmas.txt;"),
    entry(
        "help",
        "help [GROUP] [COMMAND]",
        "List the commands or a group of them, or explain one",
        "help reg;",
    ),
    entry("cls", "cls", "Clear the screen", "cls;"),
    entry("clear", "clear", "Clear the screen", "clear;"),
    entry("exit", "exit", "Stop", "exit;"),
    entry("quit", "quit", "Stop", "quit;"),
];
