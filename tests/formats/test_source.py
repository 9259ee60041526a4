"""Files as editors and archivers save them, and finding a model by path or name."""

import gzip
import warnings

import pytest

from pomdpviz import ModelError, ModelWarning, load_model
from pomdpviz.formats import source
from pomdpviz.formats.load import open_model, parse_text
from tests.formats.samples import GARDEN, assert_same, edited, model_of

ACCENTED = edited("dry", "séché")


def saved(folder, data, name="garden.txt"):
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding, compress):
    path = saved(tmp_path, compress(ACCENTED.replace("\n", "\r\n").encode(encoding)))
    loaded = open_model(path)
    assert_same(loaded.model, model_of(ACCENTED))
    assert (loaded.text, loaded.path) == (ACCENTED, path)
    guesses = [(w.line, w.column) for w in loaded.warnings if "Windows-1252" in w.cause]
    assert guesses == ([(3, 10)] if encoding == "cp1252" else [])


@pytest.mark.parametrize("encoding", ["cp1251", "koi8-r", "shift_jis"])
def test_other_code_pages_give_the_same_numbers_and_a_warning(tmp_path, encoding):
    loaded = open_model(saved(tmp_path, f"# Сад\n{edited('dry', 'сухая')}".encode(encoding)))
    assert_same(loaded.model, model_of(GARDEN), names=False)
    assert "save it as UTF-8" in loaded.warnings[0].cause


def test_a_wrong_guess_at_the_code_page_is_named_beside_the_errors_it_causes(tmp_path):
    # One letter of this name is a non-breaking space in Windows-1252.
    with pytest.raises(ModelError, match="save it as UTF-8"):
        open_model(saved(tmp_path, edited("dry", "сухая").encode("cp866")))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (gzip.compress(b""), "empty"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04rest", "zip archive"),
        (gzip.compress(GARDEN.encode())[:-20], "truncated"),
        (gzip.compress(GARDEN.encode())[:-8] + bytes(8), "damaged"),
        (GARDEN.encode("utf-16")[:-1], "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(tmp_path, data, cause):
    with pytest.raises(ModelError, match=f"garden.txt.*: .*{cause}"):
        open_model(saved(tmp_path, data))


def test_a_gzip_bomb_is_refused(tmp_path):
    bomb = gzip.compress(b" " * 2**24) * 250
    with pytest.raises(ModelError, match="too large once decompressed: the limit is 64 MiB"):
        open_model(saved(tmp_path, bomb))


def test_the_size_limit_holds_for_files_and_text(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_BYTES", len(GARDEN))
    assert open_model(saved(tmp_path, GARDEN.encode())).model.n_states == 3
    with pytest.raises(ModelError, match="file is too large"):
        open_model(saved(tmp_path, GARDEN.encode() + b"\n"))
    with pytest.raises(ModelError, match="file is too large"):
        parse_text(GARDEN + "\n")


@pytest.mark.parametrize(
    ("file", "name"),
    [("a.POMDP", "a"), ("a.95.pomdp.gz", "a.95"), ("a.95", "a.95"), ("a.pomdpx", "a"), ("a", "a")],
)
def test_the_name_is_the_stem_and_the_extension_decides_nothing(tmp_path, file, name):
    assert load_model(saved(tmp_path, GARDEN.encode(), file)).name == name


def test_paths_and_example_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cheese").mkdir()
    assert (open_model("Tiger").model.name, open_model("cheese").path) == ("tiger", None)
    saved(tmp_path, GARDEN.encode(), "tiger")
    assert load_model("tiger").n_states == 3
    for missing, cause in {
        "machine-repiar": "no such file or example; did you mean 'machine-repair'",
        "no/file.POMDP": "cannot read the file",
        "./cheese": "it is a folder",
    }.items():
        with pytest.raises(ModelError, match=cause):
            load_model(missing)


def test_only_load_model_issues_python_warnings(tmp_path):
    path = saved(tmp_path, edited("0.5 0.5 0.0", "0.33 0.33 0.33").encode())
    with pytest.warns(ModelWarning, match="garden.txt:9:1: .*rescaled") as caught:
        load_model(path)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        assert len(open_model(path).warnings) == 1
