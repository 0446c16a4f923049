import pytest

from mplang.frontends import grammar

RULES = """
names : NAME+ -> names
"""


@pytest.mark.parametrize("damage", [lambda whole: b"", lambda whole: whole[:-9], lambda whole: whole[:-1] + b"?"])
def test_damaged_tables_in_the_cache_are_made_again(damage, tmp_path, monkeypatch):
    monkeypatch.setattr(grammar, "__file__", str(tmp_path / "grammar.py"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    actions = grammar.Grammar("toy", RULES, (), {}).tables.lr_action
    (cached,) = (tmp_path / "__pycache__").iterdir()
    cached.write_bytes(damage(cached.read_bytes()))
    assert grammar.Grammar("toy", RULES, (), {}).tables.lr_action == actions
    monkeypatch.delattr(grammar.Grammar, "generate")
    assert grammar.Grammar("toy", RULES, (), {}).tables.lr_action == actions
