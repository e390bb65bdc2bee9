import itertools
import math
from fractions import Fraction

import pytest

import filbert


def floor_of_phi_times(n):
    return (n + math.isqrt(5 * n * n)) // 2


@pytest.mark.parametrize("system", ["msd_2", "lsd_3", "msd_fib", "lsd_trib", "msd_neg_2"])
def test_a_relation_agrees_with_arithmetic(session, system):
    session.run(f'def f "?{system} y=2*x+1";')
    f = session["f"]
    for x in [*range(30), 10**40, 7**1500]:
        assert f.accepts(x, 2 * x + 1) and (x, 2 * x) not in f
    assert f(10**40) == 2 * 10**40 + 1


def test_a_wrong_question_is_an_error(session):
    session.run('def less "x<y";')
    less = session["less"]
    for numbers in [(1,), (1, 2, 3), (-1, 2)]:
        with pytest.raises(filbert.Error):
            less.accepts(*numbers)
    with pytest.raises(TypeError):
        less.accepts(1.5, 2)
    with pytest.raises(ValueError, match="several"):
        less(3)
    with pytest.raises(KeyError, match="session.word"):
        session["T"]


def test_iteration_gives_each_tuple_once_and_ends_with_a_finite_set(session):
    session.run('def triple "Ek n=3*k"; def few "n<100"; def none "n<0";')
    assert list(itertools.islice(session["triple"], 300)) == [(3 * k,) for k in range(300)]
    assert list(session["few"]) == [(n,) for n in range(100)]
    assert session["few"] and not session["none"]


def test_a_word_is_indexed_and_sliced(session):
    word = session.word("T")
    expected = [bin(n).count("1") % 2 for n in range(40)]
    assert word[:40] == list(itertools.islice(word, 40)) == expected
    assert word[5:20:3] == expected[5:20:3] and word[2**300] == 1
    with pytest.raises(ValueError):
        word[3:]
    with pytest.raises(filbert.Error):
        word[-1]


def test_the_linear_representation_gives_the_counts(session):
    session.run('def first "Aj j<i => Et t<n & T[i+t]!=T[j+t]"; def above "i>n";')
    counts, found = session["first"].count("n", 40), session["first"].linear_representation("n")
    assert counts[:6] == [1, 2, 4, 6, 10, 12] and isinstance(found.start[0], Fraction)
    for n, count in enumerate(counts):
        row = found.start
        for digit in format(n, "b"):
            row = [sum(a * b for a, b in zip(row, column)) for column in zip(*found.matrices[int(digit)])]
        assert sum(a * b for a, b in zip(row, found.end)) == count
    assert session["above"].count("n", 1) == [math.inf]


def test_automata_compare_by_behaviour(session):
    session.run('def a "Ek n=2*k"; def b "~Ek m=2*k+1"; def c "(Ek n=2*k) & n!=10";')
    assert session["a"] == session["b"] != session["c"] and len({session[name] for name in "abc"}) == 2
    assert (session["a"].difference(session["b"]), session["a"].difference(session["c"])) == (None, (10,))


def test_what_is_saved_loads_again_and_serves_in_formulas(session, tmp_path):
    session["phin"].save(tmp_path / "relation.txt")
    session.word("F").save(tmp_path / "word.txt")
    other = filbert.Session()
    other["g"], other["G"] = other.load_automaton(tmp_path / "relation.txt"), other.load_word(tmp_path / "word.txt")
    assert (other["g"], other.word("G")) == (session["phin"], session.word("F"))
    assert other.run('eval same "?msd_fib An,z G[n]=F[n] & ($g(n,z) <=> $phin(n,z))";')[0].ok
    (tmp_path / "bad.txt").write_text("msd_2\n0 1\n7 -> 0\n")
    with pytest.raises(filbert.Error, match="bad.txt:3"):
        other.load_automaton(tmp_path / "bad.txt")
    with pytest.raises(filbert.Error, match="name"):
        other["no name"] = other["g"]


def test_a_guess_from_a_list_or_a_function(session):
    assert filbert.guess(map(floor_of_phi_times, range(2000)), system="msd_fib") == session["phin"]
    assert filbert.guess(floor_of_phi_times, "msd_fib") == session["phin"]
    assert filbert.guess(lambda n: bin(n).count("1") % 2, word=True) == session.word("T")
    assert filbert.guess(lambda n: n * n, most_terms=1000) is None
