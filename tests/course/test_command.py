import sys

from cmix_widgets.course.command import lesson_files, main


def test_lessons_are_copied_and_a_students_file_is_never_overwritten(tmp_path, capsys):
    folder, (first, second, *_) = tmp_path / "my course", lesson_files()
    assert main(["copy", str(folder)]) == 0
    assert len(list(folder.iterdir())) == 10
    (folder / first.name).write_text("my work")
    (folder / second.name).unlink()
    main(["copy", str(folder)])
    assert (folder / first.name).read_text() == "my work"
    assert (folder / second.name).read_bytes() == second.read_bytes()
    assert "Copied 1 lesson to" in capsys.readouterr().out


def test_a_folder_that_cannot_be_made_is_reported(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["lab", str(tmp_path / "file")]) == 1
    assert "cannot copy" in capsys.readouterr().err


def test_the_app_says_what_is_missing(tmp_path, capsys, monkeypatch):
    assert main(["app", str(tmp_path / "nothing.csv")]) == 1
    assert "there is no file" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "voila", None)
    assert main(["app"]) == 1
    assert "pip install voila" in capsys.readouterr().err
