import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from samples import smooth_images
from tbtlrr_native import load_images

IMAGES, LABELS = smooth_images(20, (8, 8)) / 4, np.arange(20) % 3
HEADER = ",".join(["Label", *(f"p{i}" for i in range(64))]) + "\n"
BODY = "".join(
    ",".join(map(str, [label, *image.flat])) + "\n"
    for label, image in zip(LABELS, IMAGES, strict=True)
)
CLEAN = HEADER + BODY


def read(tmp_path, content, **options):
    file = tmp_path / "a.csv"
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_images(file, **options)


VARIANTS = {
    "clean": CLEAN,
    "no header": BODY,
    "row names as R writes them": HEADER
    + "".join(f'"{i}",{s}\n' for i, s in enumerate(BODY.split())),
    "label last": "".join(f"{line[2:]},{line[0]}\n" for line in BODY.split()),
    "numbered header": ",".join(map(str, range(65))) + "\n" + BODY,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Scans of 3 May, set 2\n\n" + CLEAN,
    "padded title": "Scans" + "," * 64 + "\n" + BODY,
    "code page": ("Größen\n" + CLEAN).encode("cp1252"),
    "line ends and blanks": CLEAN.replace("\n", "\r\n,,\r\n"),
    "totals": CLEAN + ",".join(["Total", *map(str, IMAGES.sum(axis=0).flat)]),
    "old Mac": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", ",\n"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "index column": "," + HEADER + "".join(f"{i},{line}\n" for i, line in enumerate(BODY.split())),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_file_as_people_save_it_reads_as_the_clean_one(tmp_path, variant):
    data = read(tmp_path, VARIANTS[variant])
    assert_array_equal(data.images, IMAGES)
    assert_array_equal(data.labels, LABELS)


@pytest.mark.parametrize(("name", "rows"), [("Total", 2), ("Grand total:", 2), ("summer", 3)])
def test_in_few_columns_only_a_row_that_says_so_is_the_total(tmp_path, name, rows):
    data = read(tmp_path, f"id,a,b\nx,1.5,2\ny,2,4.5\n{name},3.5,6.5\n")
    assert data.images.tolist() == [[1.5, 2], [2, 4.5], [3.5, 6.5]][:rows]


def test_unlabelled_rows_lose_no_pixel(tmp_path):
    data = read(tmp_path, "".join(line[2:] + "\n" for line in BODY.split()))
    assert_array_equal(data.images, IMAGES)
    assert data.labels is None


def test_text_columns_become_names_and_labels(tmp_path):
    data = read(tmp_path, "photo,x,y,animal\na.png,1,2,cat\nb.png,3,4,cat\nc.png,5,6,dog\n")
    assert data.names == ["a.png", "b.png", "c.png"]
    assert data.labels.tolist() == ["cat", "cat", "dog"]
    assert data.images.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_encodings_of_labels(tmp_path):
    content = "label,a,b\n{},1,2\nx,3,4\n"
    mixed = content.format("Zoë").encode().replace(b"x", "café".encode("cp1252"))
    assert read(tmp_path, mixed).labels.tolist() == ["Zoë", "café"]
    with pytest.raises(ValueError, match=r"line 2.*--encoding"):
        read(tmp_path, content.format("动物猫").encode("gbk"))
    assert (
        read(tmp_path, content.format("动物猫").encode("gbk"), encoding="gbk").labels[0] == "动物猫"
    )
    assert read(tmp_path, content.format("")).labels is None


def test_doubtful_comma_is_asked_about(tmp_path):
    with pytest.raises(ValueError, match=r"'1,234'.*--decimal"):
        read(tmp_path, "1,234;5\n7;8\n")
    assert read(tmp_path, "1,234;5\n7;8\n", decimal=",").images[0, 0] == 1.234
    assert read(tmp_path, "1,234;5\n7;8\n", decimal=".").images[0, 0] == 1234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n1,2\n3,\0004\n5,6\n", "line 3 has a NUL"),
        ("1.044;987\n5;6\n", "'1.044' may be for decimals or thousands"),
        (HEADER, "no data"),
        ("a,b,c,d\n1,2,3,4,5,x\n6,7,8,9,0,y\n", "header has 4 cells, but the rows have 6"),
        (HEADER.replace(",p63", "") + BODY, "header has 64 cells, but the rows have 65"),
        (CLEAN + "1,2,3\n", "line 22 has 3 cells"),
        ("1,2,3\n4,,6\n7,8,9\n", "line 2, column 2 has an empty cell"),
        ("1,2,3\n4,nan,6\n7,8,9\n", "line 2, column 2 has 'nan'"),
        ("1,2,3\n4,5,6\n7,n/a,9\n", "line 3, column 2 has 'n/a'"),
        ("1,5;2\n3.5;4\n", "line 2, column 1 has '3.5'"),
    ],
)
def test_bad_table_names_the_place(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@settings(max_examples=300)
@given(st.text('019,;.\t\n\r "#ae-\0', max_size=40) | st.binary(max_size=40))
def test_any_text_is_read_or_refused_by_name(tmp_path_factory, content):
    try:
        outcome = read(tmp_path_factory.getbasetemp(), content)
    except ValueError as error:
        outcome = str(error)
    assert "a.csv" in outcome if isinstance(outcome, str) else np.isfinite(outcome.images).all()
