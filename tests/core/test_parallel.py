from sanlib.core import parallel


def test_a_log_gets_plain_lines_of_progress(capsys, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.delitem(parallel.sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(parallel, "LOG_SECONDS", -1)
    assert list(parallel.each(pow, 2, range(3), "Powers")) == [1, 2, 4]
    assert capsys.readouterr().err == "Powers: 1 of 3\nPowers: 2 of 3\n"
