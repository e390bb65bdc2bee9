//! The checker accepts what the prover says, by every strategy, and no other answer with the same certificate.

use filbert_automata::Digest;
use filbert_checker::{Checker, Refusal};
use filbert_prover::{Note, Strategy, Value};

use crate::prover::certify;

const FORMULAS: &str = r#"
def even "Ek n=2*k";
def less "x<y";
def same "At t<n => T[i+t]=T[j+t]";
def period "p>0 & At 2*t+p<n => T[i+t]=T[i+t+p]";
def differs "Et $less(t,n) & T[t]<T[i]";
def between "Ex,y a<x & x<=y & y+2<b & n-a=3";
def third "(x+1)/3=y ^ $even(x-1)";
def valued "T[n]+2*T[n+1]=v | v=1000003";
def twice "$less(x,x) | `$even(x)";
eval overlap "Ei,n n>0 & $same(i,i+n,n+1)";
eval square "Ei,n n>2 & At t<n => T[i+t]=T[i+n+t]";
eval covered "An Em m>n & T[m]=T[n] & $even(m)";
eval escapes "An Em m<n & T[m]=T[n]";
eval many "In Em n=3*m & T[n]=@1";
reg power {0,1} "10*";
def bare "Ey $power(y) & x<y & y<2*x";
eval senseless "Ex 1<2 & y=x*y";
"#;

const COMMANDS: &str = r#"
reg ones msd_2 "0*1+";
reg odd msd_2 "~(.*0)&[01]?@1|#";
reg pairs msd_fib {-1,0,12} "([0,-1]|[1,12][^[0,0]])*";
union either ones odd;
intersect both ones odd;
concat joined ones odd ones;
star repeated ones;
rightquo before odd ones;
leftquo after odd ones;
alphabet fewer msd_fib $odd;
fixleadzero padded joined;
fixtrailzero trailing joined;
reverse Backwards F;
minimize Least RS;
convert Four lsd_4 RS;
convert Eight msd_8 Four;
combine Mixed ones=3 odd=-2;
join Both T[x] RS[y];
morphism grow "0->012 1->20 2->1";
promote Grown grow;
morphism double "0->01 1->22";
image Doubled double F;
transduce Sums parity T;
rsplit Signed[-] T;
split Unsigned[-] Signed;
inf odd;
test pairs 5;
test odd 4;
describe $odd;
ost mixed [0 3] [1 2 4];
def stepped "?lsd_mixed Ey x=2*y+7";
"#;

const PARITY: (&str, &str) =
    ("Transducer Library/parity.txt", "{0, 1}\n\n0\n0 -> 0 / 0\n1 -> 1 / 1\n\n1\n0 -> 1 / 1\n1 -> 0 / 0\n");

#[track_caller]
fn assert_certified(script: &str, strategy: Strategy, tasks: usize) {
    let (all, mut checker) = (certify(script, &[PARITY], strategy), Checker::new());
    assert!(all.len() >= tasks, "only {} tasks ran", all.len());
    for mut claim in all {
        assert_eq!(claim.check_with(&mut checker), Ok(()), "{} by {strategy:?}", claim.label);
        claim.answer.value = match claim.answer.value {
            Value::Verdict(verdict) => Value::Verdict(!verdict),
            Value::Automaton { states, .. } => Value::Automaton { digest: Digest::of(b"another"), states },
            Value::Done => Value::Invalid(Note::new("it is no error")),
            Value::Invalid(_) => Value::Verdict(true),
        };
        assert!(matches!(claim.check_with(&mut checker), Err(Refusal::Wrong(_))), "{}", claim.label);
    }
}

#[test]
fn formulas_are_certified_by_every_strategy() {
    for &strategy in [Strategy::Portfolio].iter().chain(Strategy::RIVALS) {
        assert_certified(FORMULAS, strategy, 17);
    }
}

#[test]
fn arithmetic_is_certified_in_every_kind_of_system() {
    for system in ["lsd_3", "msd_neg_2", "lsd_neg_fib", "msd_fib", "lsd_fib", "msd_pell", "msd_long"] {
        let script = format!(
            r#"ost long [0] [1 2];
            def sum "?{system} Ey x+y=z & y>1 & z!=777";
            eval least "?{system} Ax x>4 => Ey,z x=2*y+z & y>0 & z>0";"#
        );
        [Strategy::Portfolio, Strategy::Mirror].into_iter().for_each(|way| assert_certified(&script, way, 2));
    }
}

#[test]
fn commands_are_certified() {
    assert_certified(COMMANDS, Strategy::Portfolio, 28);
}
