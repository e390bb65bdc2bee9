//! Which blocks are taken for factor equality, and that those keep their meaning.

use super::{assert_agrees_with_plain, plan_of};
use crate::Strategy;
use crate::tuned::factors::Mismatch;
use crate::tuned::plan::{Plan, Shape};

fn is_recognized(text: &str) -> bool {
    let is_mismatch = |part: &Plan| matches!(part.shape(), Shape::Exists(bound, body) if Mismatch::of(bound, body).is_some());
    plan_of(text).is_some_and(|plan| plan.parts().into_iter().any(is_mismatch))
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
