import re
import runpy

import pytest

from sanlib.places import CHECKOUT

PAGES = [CHECKOUT / "README.md", CHECKOUT / "data" / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]


def test_the_readme_example_runs(capsys):
    code = re.search(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.S)[1]
    names = {}
    exec(code, names)
    assert len(code.splitlines()) <= 10
    assert names["result"].auc > 0.8
    assert "candidate" in capsys.readouterr().out


def test_generated_docs_match_the_committed_results():
    for path, text in runpy.run_path(CHECKOUT / "scripts" / "write_docs.py")["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, f"run scripts/write_docs.py to refresh {path.name}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(CHECKOUT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
