import csv
import os

import pandas as pd
import pytest

import epitau as et
from epitau.storage.writing import check_writable, write_csv, write_whole

TEXT = 'name = "Zoë"\nr0 = 2\n'


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "f").write_text("old")
    with pytest.raises(KeyboardInterrupt), write_whole(tmp_path / "f", overwrite=True) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f", "old")]


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(et.InputError, match="already exists"), write_whole(tmp_path / "f") as draft:
        draft.write_text("mine")
        (tmp_path / "f").write_text("theirs")
    assert (tmp_path / "f").read_text() == "theirs"


def test_written_files_have_normal_permissions(tmp_path):
    (tmp_path / "plain").touch()
    with write_whole(tmp_path / "new" / "f.png") as draft:
        assert draft.suffix == ".png"
    assert os.stat(tmp_path / "new" / "f.png").st_mode == os.stat(tmp_path / "plain").st_mode


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "f").touch()
    with pytest.raises(et.InputError, match="cannot be written"):
        check_writable(tmp_path / "f" / "out")


def test_text_in_csv_cannot_run_as_a_formula(tmp_path):
    frame = pd.DataFrame(
        {"=h": ["=1+1", " @a", "-3", "a\r=1"], "r": [-0.1, 1 / 3, 2, 3], "c": pd.Categorical(["+a"] * 4)},
        index=pd.Index(["-x", "b", "c", "d"], name="group"),
    )
    write_csv(frame, tmp_path / "f.csv")
    with open(tmp_path / "f.csv", newline="") as file:
        assert list(csv.reader(file)) == [
            ["group", "'=h", "r", "c"],
            ["'-x", "'=1+1", "-0.1", "'+a"],
            ["b", "' @a", repr(1 / 3), "'+a"],
            ["c", "-3", "2.0", "'+a"],
            ["d", "a\r=1", "3.0", "'+a"],
        ]
    assert frame.iloc[0, 0] == "=1+1"


@pytest.mark.parametrize("frame", [{"group": ["Ärzte"]}, {"Ärzte": [1]}, {"x": pd.Categorical(["学校"])}])
def test_excel_is_told_when_text_is_not_ascii(tmp_path, frame):
    write_csv(pd.DataFrame(frame), tmp_path / "f.csv")
    assert (tmp_path / "f.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(tmp_path / "f.csv").to_dict("list") == {k: list(v) for k, v in frame.items()}
