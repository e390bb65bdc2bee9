import gzip
import json
import os
import subprocess
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

ONES = "msd_2\n0 1\n0 -> 0\n1 -> 0\n"


def filbert(*arguments):
    return subprocess.run([os.environ["FILBERT"], *arguments, "--no-store"], capture_output=True, check=False).stdout


def drop(page, name, content):
    transfer = page.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [name, list(content)],
    )
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})


def test_typing_gives_a_counterexample_and_a_drawing(page):
    page.fill("#script", "")
    page.keyboard.type('def small "n<5";\neval all "An $small(n)";')
    expect(page.locator("#status")).to_have_text("2 commands: 1 FALSE, 1 automaton")
    expect(page.locator(".witness")).to_have_text("counterexample: n = 5")
    expect(page.locator("#results svg")).to_be_visible()


def test_an_error_is_marked_in_place_and_text_stays_text(page):
    markup = "<img src=x onerror=alert(1)>"
    page.fill("#script", f'# é {markup}\neval a "An $nothing(n)";\nload "{markup}";')
    expect(page.locator("#marks div:nth-child(2) mark.error")).to_have_text("nothing")
    expect(page.locator("#results")).to_contain_text(markup)
    assert page.locator("img").count() == 0
    page.get_by_role("button", name="line 2").press("Enter")
    assert page.evaluate("document.activeElement.value.slice(document.activeElement.selectionStart)").startswith("eval a")


@pytest.mark.parametrize("stop", [lambda page: page.click("#stop"), lambda page: page.keyboard.press("Escape")])
def test_a_runaway_formula_is_stopped_and_the_page_goes_on(page, stop):
    page.fill("#script", 'eval first "1=1";\ndef endless "x=987654321*y";')
    expect(page.locator("#results code").first).to_have_text("first")
    stop(page)
    expect(page.locator("#status")).to_contain_text("Stopped")
    page.fill("#script", 'eval again "An T[2*n]=T[n]";')
    expect(page.locator("#status")).to_have_text("1 command: 1 TRUE")


def test_a_dropped_file_is_a_library_until_it_is_removed(page):
    page.fill("#script", 'eval ones "An ONES[n]=@1";')
    expect(page.locator("#status")).to_have_text("1 command: 1 error")
    drop(page, "ONES.txt", ONES.encode())
    expect(page.locator("#status")).to_have_text("1 command: 1 TRUE")
    drop(page, "ONES.txt", ONES.replace("0 1", "0 2").encode())
    expect(page.locator("#status")).to_have_text("1 command: 1 FALSE")
    page.get_by_role("button", name="Remove ONES.txt").click()
    expect(page.locator("#status")).to_have_text("1 command: 1 error")


def test_a_link_carries_the_script_and_a_damaged_one_says_so(page, site):
    script = '# naïve\neval linked "En n=41+1";'
    page.fill("#script", script)
    page.click("#share")
    page.wait_for_url(f"{site}#1=*")
    link, other = page.url, page.context.new_page()
    other.goto(link)
    expect(other.locator(".witness")).to_have_text("example: n = 42")
    expect(other.locator("#script")).to_have_value(script)
    other.goto(link[:-9])
    expect(other.locator("#status")).to_contain_text("damaged")


def test_a_link_of_the_first_version_opens(page, site):
    page.goto(f"{site}#1=Sy1LzFHIz0lRUHLNU8izNVeyBgA")
    expect(page.locator(".witness")).to_have_text("example: n = 7")


def test_a_good_pack_is_verified_and_forged_ones_are_not(page, tmp_path):
    (tmp_path / "s.txt").write_text('def odious "T[n]=@1";\neval claim "An $odious(n) <=> $odious(2*n)";\n')
    filbert("pack", tmp_path / "s.txt", "--to", tmp_path / "good.zip")
    drop(page, "good.zip", (tmp_path / "good.zip").read_bytes())
    expect(page.locator("#status")).to_have_text("good.zip is verified: 2 results certified")
    expect(page.locator("#remarks")).to_contain_text("T.txt")

    with zipfile.ZipFile(tmp_path / "good.zip") as good:
        entries = {name: good.read(name) for name in good.namelist()}
    proofs = [name for name in entries if name.startswith("certificates/")]
    forgeries = {
        "edited.zip": {name: content.replace(b"(2*n)", b"(3*n)") for name, content in entries.items()},
        "swapped.zip": {**entries, **{name: entries[proofs[at - 1]] for at, name in enumerate(proofs)}},
    }
    for name, forged in forgeries.items():
        with zipfile.ZipFile(tmp_path / name, "w") as out:
            for entry, content in forged.items():
                out.writestr(entry, content)
        page.set_input_files("#picker", tmp_path / name)
        expect(page.locator("#status")).to_contain_text(f"{name} does NOT pass")


def test_each_example_runs(page):
    for index in range(1, page.locator("#examples option").count()):
        page.select_option("#examples", index=index)
        expect(page.locator("#status")).to_contain_text("command")
        # One example shows what a mistake looks like.
        is_slip = page.locator("#examples option").nth(index).text_content() == "A slip"
        assert ("error" in page.text_content("#status")) == is_slip


def test_it_fits_a_phone_and_follows_the_dark_theme(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme="dark")
    page.fill("#script", f'def wide "x=11*y{" & x>=y" * 30}";')
    expect(page.locator("#results svg")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(21, 24, 28)"
    assert page.evaluate("(area => area.scrollHeight - area.clientHeight)(document.getElementById('script'))") <= 1


def test_the_download_is_under_two_megabytes():
    assert sum(len(gzip.compress(file.read_bytes())) for file in Path(os.environ["SITE"]).iterdir()) < 2 << 20


@pytest.mark.skipif("PAPER" not in os.environ, reason="$PAPER names the folder of the Stolarsky paper's suite")
def test_the_paper_gives_the_native_digests(page):
    paper = Path(os.environ["PAPER"])
    records = [json.loads(line) for line in filbert("check", paper / "script.tex", "--json").splitlines()]
    page.set_input_files("#picker", [paper / "script.tex", *paper.glob("*/*.txt")])
    expect(page.locator("#status")).to_contain_text("117 commands")
    results = page.locator("#results > li").evaluate_all("items => items.map(item => item.dataset.result)")
    assert results == [record["digest"] or record["status"] for record in records]
