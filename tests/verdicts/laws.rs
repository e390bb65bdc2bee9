//! Laws that need no second evaluator: rewordings give one digest, msd is the reversal of lsd, and each command
//! gives what the formula that describes it gives.

use std::collections::BTreeSet;

use crate::against_plain::generate;
use crate::expression::{Expr, infix, prefix, quantify, variable};
use crate::formulas::{Generator, Style};
use crate::hunt::{Judgement, hunt};
use crate::script::{Command, Script, is_unfinished};

/// An equivalent formula with every operator said another way.
fn reworded(formula: &Expr) -> Expr {
    let not = |formula| prefix('~', formula);
    let one_more = |term: &Expr| infix(term.clone(), "+", Expr::Number(1));
    match formula {
        Expr::Prefix(_, operand) => not(reworded(operand)),
        Expr::Infix(left, operator, right) if left.is_statement() => {
            let (left, right) = (reworded(left), reworded(right));
            match *operator {
                "&" => not(infix(not(right), "|", not(left))),
                "|" => infix(not(right), "=>", left),
                "=>" => not(infix(not(right), "&", left)),
                "^" => infix(not(right), "<=>", left),
                _ => infix(not(right), "^", left),
            }
        }
        Expr::Infix(left, operator, right) => {
            let (a, b) = (*left.clone(), *right.clone());
            match *operator {
                "=" => infix(infix(a.clone(), "<=", b.clone()), "&", infix(b, "<=", a)),
                "!=" => infix(infix(a.clone(), "<", b.clone()), "|", infix(b, "<", a)),
                "<" => infix(b, ">=", one_more(&a)),
                "<=" => infix(one_more(&b), ">", a),
                ">" => infix(b, "<", a),
                _ => infix(b, "<=", a),
            }
        }
        Expr::Call(name, arguments) => {
            let mut named = arguments.clone();
            let definition = infix(variable("v"), "=", std::mem::replace(&mut named[0], variable("v")));
            not(quantify('A', "v", infix(definition, "=>", not(Expr::Call(name.clone(), named)))))
        }
        Expr::Quantify { quantifier: quantifier @ ('E' | 'A'), variables, body, .. } => {
            let (dual, guard) = if *quantifier == 'E' { ('A', "=>") } else { ('E', "&") };
            not(variables.iter().fold(not(reworded(body)), |body, name| {
                quantify(dual, name, infix(infix(variable(name), "=", variable(name)), guard, body))
            }))
        }
        _ => formula.clone(),
    }
}

/// The formula on the mirror image of each operand, whose names go to `operands` with the mark of their kind.
fn mirrored(formula: &Expr, operands: &mut BTreeSet<(String, &'static str)>) -> Expr {
    let mut formula = formula.clone();
    for part in formula.parts_mut() {
        *part = mirrored(part, operands);
    }
    let mark = if formula.is_statement() { "$" } else { "" };
    if let Expr::Word(name, _) | Expr::Call(name, _) = &mut formula {
        operands.insert((name.clone(), mark));
        name.push_str("mirror");
    }
    formula
}

/// Each command named `Xsame…` must give what `X` gives.
fn judge_pairs(script: &Script) -> Judgement {
    let run = script.check(&[]);
    run.crash.clone().map_or(Ok(()), Err)?;
    let mut judged = 0;
    for line in &run.lines {
        let Some((name, law)) = line["name"].as_str().and_then(|name| name.split_once("same")) else {
            continue;
        };
        let original = run.named(name);
        if [line, original]
            .iter()
            .any(|line| line.is_null() || line["status"] == "error" || is_unfinished(line))
        {
            continue;
        }
        if (&line["status"], &line["digest"]) != (&original["status"], &original["digest"]) {
            // The laws are about numbers. An msd Pell word, for one, has an output after an unfinished `2`.
            if [line, original].iter().any(|line| line["warnings"].to_string().contains("not valid in")) {
                continue;
            }
            return Err(format!("{law}: {original} against {line}"));
        }
        judged += 1;
    }
    Ok(judged)
}

fn judge_rewordings(script: &Script) -> Judgement {
    let mut doubled = Script { commands: Vec::new(), ..script.clone() };
    for command in &script.commands {
        let Command::Define(name, formula) = command else {
            doubled.commands.push(command.clone());
            continue;
        };
        doubled.commands.push(Command::Define(name.clone(), formula.keeping_tracks()));
        doubled
            .commands
            .push(Command::Define(format!("{name}samereworded"), reworded(formula).keeping_tracks()));
        let mut operands = BTreeSet::new();
        let mirror =
            Expr::In(script.system.flipped(), Box::new(mirrored(&formula.keeping_tracks(), &mut operands)));
        for (operand, mark) in operands {
            doubled.push(format!("reverse {operand}mirror {mark}{operand};"));
        }
        doubled.commands.push(Command::Define(format!("{name}samemirrored"), prefix('`', mirror)));
    }
    judge_pairs(&doubled)
}

#[test]
fn rewordings_and_mirror_images_give_one_digest() {
    hunt(8, |seed| generate(seed + 1500, Style::Numerical), judge_rewordings);
}

fn commands_with_their_formulas(seed: u64) -> Script {
    let mut generator = Generator::new(seed, Style::Numerical);
    (0..3).for_each(|_| generator.define());
    let system = generator.script.system;
    let (p, q, v, w) =
        (generator.relation(1), generator.relation(1), generator.sequence(), generator.sequence());
    let (pad, base) = (if system.msd { "fixleadzero" } else { "fixtrailzero" }, system.name.parse::<u32>());
    let mut text = format!(
        r#"union or {p} {q};
        def orsameunion "${p}(x) | ${q}(x)";
        intersect and {p} {q};
        def andsameintersect "${p}(x) & ${q}(x)";
        reverse back ${p};
        def backsamereverse "`${p}(x)";
        reverse Back {w};
        reverse Forth Back;
        def w "{w}[x]=@1";
        def wsamereverse "Forth[x]=@1";
        reg short {system} "10|01|100";
        {pad} fixed short;
        def fixedsamepadding "?{system} Ey $short(x) & y=y";
        combine Both {p}=5 {q}=7;
        def five "Both[x]=@5";
        def fivesamecombine "${p}(x) & ~${q}(x)";
        join First {v}[x] {w}[x];
        def first "First[x]=@1";
        def firstsamejoin "{v}[x]=@1 | ({v}[x]=@0 & {w}[x]=@1)";
        def true "0=0";"#
    );
    // The negative system from files has no positive one to split into.
    if system.is_signed() && system.name != "neg_filed" {
        text += &format!(
            r#"
            split Left {w} [-];
            rsplit Again [-] Left;
            def truesamesplit "?{system} An (n<=0 => Again[n]={w}[n]) & (n>0 => Again[n]=@0)";"#
        );
    } else if !system.is_signed() {
        text += &format!(
            r#"
            morphism h "0->01 1->20 2->11";
            image Doubled h {w};
            def truesameimage "?{system} An (Doubled[2*n]=@2 <=> {w}[n]=@1) & (Doubled[2*n+1]=@0 <=> {w}[n]=@1)";
            transduce Sums RUNSUM3 {w};
            def truesametransduce "?{system} Sums[0]={w}[0] & An (Sums[n]+{w}[n+1])-3*((Sums[n]+{w}[n+1])/3)=Sums[n+1]";"#
        );
    }
    if let Ok(base) = base {
        text += &format!(
            r#"
            convert Square {}_{} {w};
            convert Root {system} Square;
            def wsameconvert "Root[x]=@1";"#,
            generator.pick(&["msd", "lsd"]),
            base * base
        );
    }
    text.lines().for_each(|line| generator.script.push(line.trim().to_owned()));
    generator.script
}

#[test]
fn commands_give_what_their_formulas_give() {
    hunt(15, commands_with_their_formulas, judge_pairs);
}
