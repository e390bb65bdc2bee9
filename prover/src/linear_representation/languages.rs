//! How each computer algebra system spells vectors, matrices and loops.

/// A language in which to write a [`super::LinearRepresentation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Maple.
    Maple,
    /// MATLAB.
    Matlab,
    /// The Wolfram Language, of Mathematica.
    Wolfram,
    /// SageMath.
    Sage,
}

/// Each pair stands before and after its content.
pub(super) struct Syntax {
    pub(super) comment: (&'static str, &'static str),
    pub(super) assign: &'static str,
    pub(super) end: &'static str,
    pub(super) underscore: &'static str,
    pub(super) row_vector: (&'static str, &'static str),
    pub(super) column_vector: (&'static str, &'static str),
    pub(super) matrix: (&'static str, &'static str),
    pub(super) between_rows: &'static str,
    pub(super) times: &'static str,
    pub(super) repeat: fn(usize, &str) -> String,
}

impl Language {
    /// Every language.
    pub const ALL: [Self; 4] = [Self::Maple, Self::Matlab, Self::Wolfram, Self::Sage];

    /// The extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Maple => "mpl",
            Self::Matlab => "m",
            Self::Wolfram => "wl",
            Self::Sage => "sage",
        }
    }

    pub(super) fn syntax(self) -> Syntax {
        match self {
            Self::Maple => Syntax {
                comment: ("# ", ""),
                assign: " := ",
                end: ";",
                underscore: "_",
                row_vector: ("Vector[row]([", "])"),
                column_vector: ("Vector[column]([", "])"),
                matrix: ("Matrix([[", "]])"),
                between_rows: "],\n  [",
                times: ".",
                repeat: |count, step| format!("to {count} do {step}; end do:"),
            },
            Self::Matlab => Syntax {
                comment: ("% ", ""),
                assign: " = ",
                end: ";",
                underscore: "_",
                row_vector: ("[", "]"),
                column_vector: ("[", "]'"),
                matrix: ("[", "]"),
                between_rows: ";\n  ",
                times: " * ",
                repeat: |count, step| format!("for padding = 1:{count}\n  {step};\nend"),
            },
            Self::Wolfram => Syntax {
                comment: ("(* ", " *)"),
                assign: " = ",
                end: ";",
                // There, an underscore makes a pattern, and a dollar sign is a letter.
                underscore: "$",
                row_vector: ("{", "}"),
                column_vector: ("{", "}"),
                matrix: ("{{", "}}"),
                between_rows: "},\n  {",
                times: " . ",
                repeat: |count, step| format!("Do[{step}, {{{count}}}];"),
            },
            Self::Sage => Syntax {
                comment: ("# ", ""),
                assign: " = ",
                end: "",
                underscore: "_",
                row_vector: ("vector(QQ, [", "])"),
                column_vector: ("vector(QQ, [", "])"),
                matrix: ("matrix(QQ, [[", "]])"),
                between_rows: "],\n  [",
                times: " * ",
                repeat: |count, step| format!("for _ in range({count}):\n    {step}"),
            },
        }
    }
}
