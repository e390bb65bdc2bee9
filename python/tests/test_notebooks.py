import time
from pathlib import Path

import jupyter_kernel_test
import nbclient
import nbformat
import pytest
from jupyter_client.manager import start_new_kernel

ROOT = Path(__file__).parents[2]


class TestProtocol(jupyter_kernel_test.KernelTests):
    kernel_name = "filbert"
    language_name = "walnut"
    file_extension = ".txt"
    code_hello_world = "%%python\nprint('hello, world')"
    code_stderr = "%%python\nimport sys; print('no', file=sys.stderr)"
    code_generate_error = "%%python\n1/0"
    code_inspect_sample = "reg"
    completion_samples = ({"text": "rightq", "matches": {"rightquo"}}, {"text": 'eval a "?lsd_tr', "matches": {"lsd_trib"}})
    complete_code_samples = ('eval a "1=1";', "# a comment", "%showme T")
    incomplete_code_samples = ('eval a "1=1', 'eval a "1=1";\ndef f')
    code_display_data = ({"code": 'eval a "1=1";', "mime": "text/html"},)


def executed(cells, kernel, folder):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbclient.execute(notebook, cwd=str(folder), kernel_name=kernel, allow_errors=True, timeout=120)
    return notebook.cells


def shown(cell, mime="text/plain"):
    texts = (out.get("text") or out.get("data", {}).get(mime) or out.get("evalue", "") for out in cell.outputs)
    return "\n".join(filter(None, texts))


def test_the_example_notebook_runs_from_top_to_bottom(tmp_path):
    notebook = nbformat.read(ROOT / "examples/notebooks/squares.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=120)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert "counterexample: n = 5" in "".join(map(shown, code))
    assert "<svg" in "".join(shown(cell, "text/html") for cell in code)
    assert shown(code[-1]).endswith("TRUE")


def test_an_error_is_marked_in_place_and_a_script_s_text_stays_text(tmp_path):
    cell = '%%walnut\neval fine "1=1";\n\neval bad "$nothing(1)"; # <img src=x>'
    _, cell = executed(["%load_ext filbert", cell], "python3", tmp_path)
    html = shown(cell, "text/html")
    assert ">nothing</span>" in html and "   3 |" in html and "&lt;img" in html and "<img" not in html
    assert cell.outputs[-1].output_type == "error"


def test_a_notebook_for_walnut_kernel_runs(tmp_path):
    (tmp_path / "Word Automata Library").mkdir()
    cells = {
        '%%file "Word Automata Library/ONES.txt"\nmsd_2\n0 1\n0 -> 0\n1 -> 0': "ONES.txt",
        '# a comment;\ndef five "n>4 &\n\n n<6":\neval "An $five(n) => ONES[n]=@1":': "five: 4 states\nTRUE",
        "%showme five": "five is an automaton",
        'eval below n "i<n";\neval above m "i>m & i<=2*m";\neval bit n "i=0 & T[n]=@1";': "bit: 2 states",
        "%EQ below above": "TRUE",
        "%EQ below bit": "FALSE  counterexample: n = 2",
        '%SGT bit msd_2 BIT\neval "An BIT[n]=T[n]";': "TRUE",
        '%DT gold "a->ab, b->a"\neval "?msd_gold An Gold[n]=@1 => Gold[n+1]=@0";': "TRUE",
        "%%python\nprint(walnut['five'].first(2))": "[(5,)]",
    }
    for (source, expected), cell in zip(cells.items(), executed(cells, "filbert", tmp_path)):
        assert expected in shown(cell), source
        assert all(output.output_type != "error" for output in cell.outputs), source


@pytest.fixture
def kernel():
    manager, client = start_new_kernel(kernel_name="filbert", startup_timeout=120)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_a_long_command_shows_progress_and_can_be_interrupted(kernel):
    manager, client = kernel
    texts = []

    def interrupt_at_progress(message):
        texts.append(message["content"].get("data", {}).get("text/plain", ""))
        if "1 of 2 done" in texts[-1] and "endless" in texts[-1] and "interrupted" not in texts:
            texts.append("interrupted")
            manager.interrupt_kernel()

    code = 'def five "n=5";\ndef endless "x=987654321*y";'
    reply = client.execute_interactive(code, output_hook=interrupt_at_progress, timeout=120)
    assert "stopped" in reply["content"]["evalue"]
    # The kernel drops the requests that come at once after an error.
    while client.execute_interactive('eval "$five(5)";', output_hook=interrupt_at_progress)["content"]["status"] != "ok":
        time.sleep(0.1)
    assert "TRUE" in texts
    assert client.complete('eval a "$fiv', reply=True)["content"]["matches"] == ["five"]
    assert "4 states" in client.inspect('eval a "$five(', 11, reply=True)["content"]["data"]["text/plain"]
