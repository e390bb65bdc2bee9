import doctest
import json
import os
import re
import signal
import subprocess
import threading
from pathlib import Path

import pytest

import filbert

ROOT = Path(__file__).parents[2]
COMMAND = os.environ.get("FILBERT", "filbert")
ENDLESS = 'def endless "x=987654321*y";'


def test_the_examples_in_the_docs_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testmod(filbert).failed == 0
    page = "".join(re.findall(r"(?ms)^```pycon\n(.*?)^```", (ROOT / "docs/python.md").read_text()))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(page, {}, "python.md", None, 0))
    assert result.failed == 0 and result.attempted > 10


def test_a_report_has_the_fields_of_the_command_line():
    script = ROOT / "examples/wythoff/wythoff.txt"
    printed = subprocess.run([COMMAND, "check", script, "--json", "--no-store"], capture_output=True, check=True).stdout
    records, reports = [json.loads(line) for line in printed.splitlines()], filbert.check(script)
    assert len(records) == len(reports) > 5
    for record, report in zip(records, reports):
        for field in record.keys() - {"seconds", "cached", "witness"}:
            assert getattr(report, field) == record[field], field


def test_a_mistake_is_a_report_that_points_at_its_place(session):
    wrong, skipped, fine = session.run('def f "n<1 & $g(n)";\neval a "$f(1)";\neval b "1=1";')
    assert [report.status for report in (wrong, skipped, fine)] == ["error", "skipped", "true"]
    assert [report.ok for report in (wrong, skipped, fine)] == [False, False, True]
    assert (wrong.problem.line, wrong.problem.before, wrong.problem.marked) == (1, 'def f "n<1 & $', "g")
    with pytest.raises(TypeError):
        bool(fine)


def test_a_witness_is_a_number_of_any_size_or_else_digits(session):
    huge, _, digits = session.run(f'eval a "En n=1{"0" * 4400}"; reg r {{0,1}} "101"; eval b "Ex $r(x)";')
    assert huge.witness == {"n": 10**4400}
    assert digits.witness == {"x": "101"}


def test_what_is_not_checked_raises(tmp_path):
    (tmp_path / "empty.txt").write_text("# nothing\n")
    for name, cause in [("missing.txt", "missing.txt"), ("empty.txt", "no command")]:
        with pytest.raises(filbert.Error, match=cause):
            filbert.check(tmp_path / name)
    with pytest.raises(filbert.Error, match="not a folder"):
        filbert.Session([tmp_path / "nowhere"])
    with pytest.raises(ValueError, match="timeout"):
        filbert.Session(timeout=-1)


def test_a_store_serves_the_next_session_and_certificates_are_checked(tmp_path):
    def report():
        return filbert.Session(store=tmp_path, certify=True).run('def f "Ek n=3*k";')[0]

    assert [(it.cached, it.certified) for it in (report(), report())] == [(False, True), (True, True)]


def test_a_store_that_cannot_be_opened_is_a_warning(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.warns(RuntimeWarning, match="without a store"):
        assert filbert.Session(store=tmp_path / "file").run('eval a "1=1";')[0].ok


@pytest.mark.filterwarnings("ignore:the coordinator has no worker")
def test_a_coordinator_computes(tmp_path, monkeypatch):
    monkeypatch.setenv("FILBERT_TOKEN", "only-for-this-test")
    listen = [COMMAND, "coordinator", "--listen", "127.0.0.1:0", "--store", tmp_path]
    processes = [subprocess.Popen(listen, stdout=subprocess.PIPE, text=True)]
    try:
        url = processes[0].stdout.readline().strip()
        processes.append(subprocess.Popen([COMMAND, "worker", "--coordinator", url, "--jobs", "1"]))
        session = filbert.Session(coordinator=url)
        assert session.run('def below "i<n";')[0].states == 2
        assert session["below"].count("n", 4) == [0, 1, 2, 3]
        assert filbert.Session(coordinator=url).run('def below "i<n";')[0].cached
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_ctrl_c_from_another_thread_stops_a_command_and_the_session_goes_on(session):
    # That thread can only run if the computation has let go of the GIL.
    begun = threading.Event()
    interrupter = threading.Thread(target=lambda: begun.wait() and signal.raise_signal(signal.SIGINT))
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        session.run(f'def five "n=5";\n{ENDLESS}', on_report=lambda _: begun.set())
    interrupter.join()
    assert session.run('eval again "$five(5)";')[0].status == "true"


def test_an_exception_in_a_callback_stops_the_run(session):
    def refuse(finished, tasks, running):
        if running:
            raise LookupError(running[0])

    with pytest.raises(LookupError, match="text:1 endless"):
        session.run(ENDLESS, on_progress=refuse)
    with pytest.raises(RuntimeError, match="callback"):
        session.run('def f "n=1";', on_report=lambda _: session["f"])


def test_a_limit_is_a_report():
    assert "ran out of time" in filbert.Session(timeout=0.05).run(ENDLESS)[0].message
