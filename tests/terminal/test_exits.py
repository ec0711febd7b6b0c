import pytest

from emverify.terminal.exits import run_to_exit


def test_a_fault_of_our_own_exits_4_and_not_as_a_failed_part(capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda number, handler: None)
    with pytest.raises(SystemExit) as leaving:
        run_to_exit(lambda: 1 / 0)
    assert leaving.value.code == 4
    assert "ZeroDivisionError" in capsys.readouterr().err
