//! Which blocks are taken for factor equality, and that those keep their meaning.

use super::{assert_agrees_with_plain, plan_of};
use crate::Strategy;
use crate::tuned::mismatch::Mismatch;
use crate::tuned::plan::Shape;

fn mismatch_in(text: &str) -> Option<Mismatch> {
    plan_of(text)?.parts().into_iter().find_map(|part| match part.shape() {
        Shape::Exists(bound, body) => Mismatch::of(bound, body),
        _ => None,
    })
}

fn is_recognized(text: &str) -> bool {
    mismatch_in(text).is_some()
}

#[test]
fn only_factor_equality_itself_teaches_the_guess() {
    for (text, is_plain) in [
        ("At t<n => T[i+t]=T[j+t]", true),
        ("Et t<n & T[i+t]!=T[j+t]", true),
        ("?lsd_2 At t<n => T[i+t]=T[j+t]", true),
        ("?msd_neg_2 At (t>=0 & t<n) => T[i+t]=T[j+t]", true),
        ("At t<=n => T[i+t]=T[j+t]", false),
        ("At 2*t<n => T[i+t]=T[j+t]", false),
        ("At t<i => T[j+t]=T[n+t]", false),
        ("At t<n => T[i+t+1]=T[j+t]", false),
        ("At t<n => T[2*i+t]=T[j+t]", false),
        ("At (t>0 & t<n) => T[i+t]=T[j+t]", false),
        ("At t<j => T[i+t]=T[j+t]", false),
    ] {
        assert_eq!(mismatch_in(text).unwrap().is_plain(), is_plain, "{text}");
        assert_agrees_with_plain(text, Strategy::Recurrence);
    }
}

#[test]
fn factor_equality_is_found_in_each_guise() {
    for text in [
        "At t<n => T[i+t]=T[j+t]",
        "Et t<=n & T[i+t]!=T[j+t]",
        "At t<n => T[i+t]=T[i+n+t]",
        "At 2*t<n => T[i+t]=T[i+n+t+1]",
        "At (t>=i & t<j) => T[t]=T[t+j]",
        "At (t>1 & t<i) => T[i+t]=T[j+t]",
        "At,u (t>=i & t<j & u=t+j) => T[t]=T[u]",
        "?lsd_2 At t<i => T[i+t]=T[j+t]",
        "?msd_neg_2 At (t>=0 & t<i) => T[i+t]=T[j+t]",
    ] {
        assert!(is_recognized(text), "{text}");
        assert_agrees_with_plain(text, Strategy::Recurrence);
    }
    assert!(is_recognized("?msd_fib At t<n => T[i+t]=T[j+t]"));
}

#[test]
fn near_misses_of_factor_equality_are_left_alone() {
    for text in [
        "At t<n => T[i+t]!=T[j+t]",
        "At t<n => T[i+t]<=T[j+t]",
        "At t<n => T[i+t]=U[j+t]",
        "At t<n => P[i+t]=P[j+t]",
        "At t<n => T[i+t]=T[j-t]",
        "At t<n => T[i+2*t]=T[j+2*t]",
        "At t<n => T[i+t-1]=T[j+t]",
        "At t<n => T[t]=T[j+t]",
        "At t<n => T[i+t]=T[i+t+1]",
        "At t<n => T[i+j+t]=T[2*i+2*j+t]",
        "At t<n => T[i]=T[j+t]",
        "At t<3 => T[i+t]=T[j+t]",
        "At t>n => T[i+t]=T[j+t]",
        "At (t<n & t<i) => T[i+t]=T[j+t]",
        "At (t<n & t>i & t>j) => T[i+t]=T[j+t]",
        "At (t<n & 2*t>i) => T[i+t]=T[j+t]",
        "At (t<n & t+1>=i) => T[i+t+1]=T[j+t+1]",
        "At (t<n & t!=1) => T[i+t]=T[j+t]",
        "At (t<n & 2*t=i) => T[i+t]=T[j+t]",
        "At,u (t<u & u=t+j & t>=i) => T[t]=T[u]",
        "At,u (t>=i & t<n & 2*u=2*t+j) => T[t]=T[u]",
        "At,n (t<n & 2*n=i) => T[i+t]=T[j+t]",
        "At,i t<n => T[i+t]=T[j+t]",
        "At t<n => Eu,v u=i+t & v>=j+t & T[u]=T[v]",
        "At t<n => Eu,v u=i+t & v=j+t & 2*u=3*n & T[u]=T[v]",
        "At t<u => Eu,v u=i+t & v=j+t & T[u]=T[v]",
        "?msd_neg_2 At t<n => T[i+t]=T[j+t]",
        "?msd_neg_2 At (t<n & 2*t>=i) => T[i+t]=T[j+t]",
    ] {
        assert!(!is_recognized(text), "{text}");
    }
}
