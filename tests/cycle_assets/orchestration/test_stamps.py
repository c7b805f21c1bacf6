"""The digest of a home's files is the same, whichever process takes it."""

import pytest

from cycle_assets.orchestration import stamps


def test_another_process_takes_the_same_digest_meanwhile(tmp_path, monkeypatch):
    folder, done = tmp_path / "Zürich's [home]", []
    (folder / "inner").mkdir(parents=True)
    (folder / "inner" / "kept").write_text("1")
    expected = stamps.digest([folder])
    (note := folder / "note").write_text("2")
    assert stamps.digest([folder]) != expected
    monkeypatch.setattr(stamps, "digest", None)
    assert stamps.digest_during(lambda: done.append("work"), [folder], [note]) == expected
    assert done == ["work"]


def test_its_error_is_raised_here(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(NotADirectoryError):
        stamps.digest_during(lambda: None, [tmp_path / "file"], [])
