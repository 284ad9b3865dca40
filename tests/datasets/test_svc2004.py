"""The SVC 2004 reader, on made-up files and on the real sample."""

import io
import warnings
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skfda_meanshift.datasets import load_svc2004

TEXT = "3\n10 20 5000 0\n11 22 5010 1\n13 21 5030 1\n"
FUZZ = settings(max_examples=150, deadline=None, derandomize=True, database=None)


def load_partial(path):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* lacks signatures")
        return load_svc2004(path)[0]


def load_one(folder, content):
    data = content.encode() if isinstance(content, str) else content
    (folder / "USER1_1.txt").write_bytes(data)
    return load_partial(folder)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@pytest.mark.parametrize("pattern", ["USER{}_{}.txt", "U{}S{}.TXT", "Task1/u{}s{}.txt"])
@pytest.mark.parametrize("as_zip", [False, True])
def test_signatures_come_in_numeric_order(tmp_path, pattern, as_zip):
    files = {
        pattern.format(user, number): f"2\n{number} {user} 0 0\n5 5 10 1\n"
        for user in (1, 2, 12)
        for number in range(1, 41)
    }
    files |= {"README.txt": "Hello", "__MACOSX/._USER2_1.txt": "\0"}
    path = tmp_path / "sample.zip"
    path.write_bytes(zipped(files))
    if not as_zip:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(path := tmp_path / "unpacked")
    X, forged = load_svc2004(str(path), user=2)
    assert_array_equal(X.values[::2], [[number, 2] for number in range(1, 41)])
    assert_array_equal(forged, np.arange(40) >= 20)
    assert X.sample_names[9].endswith("10")


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.rstrip(),
        TEXT + "\x1a",
        TEXT.replace(" ", "\t"),
        TEXT.replace(" ", "\xa0 "),
        TEXT.replace("5000", "5000.0"),
        TEXT.replace(" 0\n", " 0 7 8 9\n").replace(" 1\n", " 1 7 8 9\n"),
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", " \n\n ")),
        *(
            ("\ufeff" + TEXT).encode(encoding)
            for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")
        ),
    ],
)
def test_resaved_files_read_the_same(tmp_path, content):
    X = load_one(tmp_path, content)
    assert_array_equal(X.points[:, 0], [0, 10, 30])
    assert_array_equal(X.values, [[10, 20], [11, 22], [13, 21]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        (TEXT[2:], "line 1: expected the number of points"),
        ("4" + TEXT[1:], "line 4: the file ends after 3 of 4"),
        ("2" + TEXT[1:], "line 4: more than the 2 points"),
        ("999999999999" + TEXT[1:], "line 1: .* limits of 2 to 50000"),
        (TEXT[:-5], "line 4: 3 columns instead of 4"),
        ("\n\n" + TEXT.replace("22", "nan"), "line 5: .*'nan'"),
        (TEXT.replace("5010", "5.010"), "line 3: .*'5.010'"),
        (TEXT.replace("5000", "5.000"), "line 2: .*'5.000'"),
        (TEXT.replace("5010", "5.01E+03"), "line 3: expected whole numbers"),
        (TEXT.replace(" ", ","), "line 2: .*separated by spaces"),
        (TEXT.replace("5010 1", "1 5010"), "line 3: the pen status"),
        ("2\n1 2 9 0\n3 4 9 1\n", "line 3: every point has the same time"),
        (TEXT.encode("utf-16-le"), "line 1: .*UTF-16 without"),
        (TEXT.replace("22", "é").encode("latin-1"), "line 3: byte 0xe9"),
    ],
)
def test_faults_are_named_with_file_and_line(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"USER1_1.txt, {message}"):
        load_one(tmp_path, content)


def test_a_huge_member_is_refused(tmp_path):
    path = tmp_path / "sample.zip"
    path.write_bytes(zipped({"U1S1.TXT": b" " * 2**23}))
    with pytest.raises(ValueError, match=r"U1S1\.TXT is larger than .* 4 MiB"):
        load_svc2004(path)


def test_missing_and_doubled_files(tmp_path):
    with pytest.raises(FileNotFoundError, match="Download"):
        load_svc2004(tmp_path / "nowhere")
    (tmp_path / "U1S25.TXT").write_text(TEXT)
    with pytest.warns(UserWarning, match=r"lacks signatures \[1, 2, .* 24, 26,"):
        assert load_svc2004(tmp_path)[1].tolist() == [True]
    with pytest.raises(FileNotFoundError, match=r"Its users are \[1\]"):
        load_svc2004(tmp_path, user=2)
    with pytest.raises(ValueError, match="got '1'"):
        load_svc2004(tmp_path, user="1")
    with pytest.raises(ValueError, match="Give the folder"):
        load_svc2004(tmp_path / "U1S25.TXT")
    (tmp_path / "USER1_25.txt").write_text(TEXT)
    with pytest.raises(ValueError, match="both signature 25"):
        load_svc2004(tmp_path)
    (tmp_path / "USER1_25.txt").rename(tmp_path / "USER1_41.txt")
    with pytest.raises(ValueError, match="signature 41"):
        load_svc2004(tmp_path)


def test_the_real_sample_equals_a_plain_reading(data_dir):
    folder = data_dir / "svc2004-sample"
    for user in range(1, 6):
        X, _ = load_svc2004(folder, user=user)
        tables = [
            np.loadtxt(folder / f"USER{user}_{number}.txt", skiprows=1)
            for number in range(1, 41)
        ]
        ordered = [table[np.argsort(table[:, 2], kind="stable")] for table in tables]
        assert_array_equal(X.values, np.concatenate(ordered)[:, :2])
        times = [table[:, 2] - table[0, 2] for table in ordered]
        assert_array_equal(X.points[:, 0], np.concatenate(times))


@st.composite
def damaged(draw, original):
    start = draw(st.integers(0, len(original)))
    stop = start + draw(st.integers(0, 4))
    likely = st.text("0123456789 .-+e\n\r", max_size=4).map(str.encode)
    return original[:start] + draw(likely | st.binary(max_size=4)) + original[stop:]


@FUZZ
@given(st.binary() | damaged(TEXT.encode()) | damaged(TEXT.encode("utf-16")))
def test_any_bytes_give_a_finite_result_or_a_clear_error(tmp_path_factory, content):
    try:
        X = load_one(tmp_path_factory.mktemp("fuzz"), content)
    except ValueError as error:
        assert str(error).startswith("USER1_1.txt, line ")
    else:
        assert np.isfinite(X.values).all()
        assert 0 == X.points.min() < X.points.max() < np.inf


@FUZZ
@given(damaged(zipped({"U1S1.TXT": TEXT})))
def test_a_damaged_zip_is_read_right_or_named(tmp_path_factory, content):
    path = tmp_path_factory.mktemp("fuzz") / "sample.zip"
    path.write_bytes(content)
    try:
        X = load_partial(path)
    except (ValueError, FileNotFoundError) as error:
        assert "sample.zip" in str(error) or "U1S1.TXT" in str(error)
    else:
        assert_array_equal(X.values, [[10, 20], [11, 22], [13, 21]])


@pytest.mark.parametrize("user", [25, 26])
def test_users_with_other_pen_statuses(data_dir, user):
    X, forged = load_svc2004(data_dir / "svc2004-task2", user=user)
    (file,) = (data_dir / "svc2004-task2").rglob(f"U{user}S1.*")
    assert (len(X), forged.sum()) == (40, 20)
    assert len(X[0].values) == len(np.loadtxt(file, skiprows=1))


def test_linked_folders_are_followed_once(tmp_path):
    real, top = tmp_path / "real", tmp_path / "top"
    real.mkdir(), top.mkdir()
    for number in range(1, 41):
        (real / f"U1S{number}.TXT").write_text("2\n10 50 7000 0\n12 55 7010 1\n")
    for link, target in (top / "a", real), (top / "b", real), (real / "loop", top):
        link.symlink_to(target)
    assert len(load_svc2004(top)[0]) == 40
